package export

import (
	"archive/zip"
	"bufio"
	"encoding/binary"
	"fmt"
	"strings"
	"time"
)

// npz writes a zip file with a .npy file for each array. As with numpy.savez,
// nothing is compressed. The zip package turns to zip64 where sizes need it.
func (r *Result) npz(w *bufio.Writer) error {
	archive := zip.NewWriter(w)
	for _, a := range r.contents() {
		// A fixed date makes equal results equal files.
		member, err := archive.CreateHeader(&zip.FileHeader{
			Name: memberName(a.name) + ".npy", Method: zip.Store, Modified: time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC),
		})
		if err != nil {
			return err
		}
		if _, err := member.Write(npyHeader(a)); err != nil {
			return err
		}
		if err := a.write(member); err != nil {
			return err
		}
	}
	return archive.Close()
}

// memberName escapes what a zip file would take for a folder or the name's end.
var memberName = strings.NewReplacer("%", "%25", "/", "%2F", `\`, "%5C", "\x00", "%00").Replace

// npyHeader follows version 1.0 of numpy.lib.format: a magic string, the length
// of a Python dictionary, and that dictionary, padded to align the data to 64 bytes.
func npyHeader(a array) []byte {
	const magic = "\x93NUMPY\x01\x00"
	shape := ""
	for _, n := range a.shape {
		shape += fmt.Sprintf("%d,", n)
	}
	text := fmt.Sprintf("{'descr': '<%s', 'fortran_order': False, 'shape': (%s), }", a.dtype, shape)
	text += strings.Repeat(" ", 63-(len(magic)+2+len(text))%64) + "\n"
	return append(binary.LittleEndian.AppendUint16([]byte(magic), uint16(len(text))), text...)
}
