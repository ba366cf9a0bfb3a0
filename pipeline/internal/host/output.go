package host

import (
	"bufio"
	"bytes"
	"io"
	"strings"
	"sync/atomic"
)

// output is a plugin's standard output as go-plugin gets it: the handshake alone.
// go-plugin discards later lines, and stops reading at one of 64 KiB, which blocks the plugin.
type output struct {
	io.ReadCloser
	lines *bufio.Reader
	// handshake is what go-plugin has yet to read.
	handshake bytes.Buffer
	// wantsTLS is set if the handshake has a certificate, on which go-plugin would panic. It then gets nothing.
	wantsTLS atomic.Bool
	// later gets what follows the handshake, and rest keeps its end.
	later io.Writer
	rest  tail
}

// certificateField is the place of the certificate in a handshake.
const certificateField = 5

func (o *output) Read(data []byte) (int, error) {
	if o.lines == nil {
		o.lines = bufio.NewReader(o.ReadCloser)
		// A line that overfills the buffer is no handshake, and its start will do for the message.
		line, _, err := o.lines.ReadLine()
		if err != nil {
			return 0, io.EOF
		}
		if fields := strings.Split(string(line), "|"); len(fields) > certificateField && fields[0] == "1" && fields[certificateField] != "" {
			o.wantsTLS.Store(true)
			return 0, io.EOF
		}
		o.handshake.WriteString(string(line) + "\n")
	}
	if o.handshake.Len() > 0 {
		return o.handshake.Read(data)
	}
	_, _ = o.lines.WriteTo(o.later) // it fails when the host closes the pipe
	return 0, io.EOF
}
