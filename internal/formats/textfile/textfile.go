// Package textfile turns text files, as editors and spreadsheets save them,
// into UTF-8 with \n line ends.
package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// Open opens a regular file. It refuses folders, and devices and pipes, which
// could block or never end. An error starts with the path.
func Open(path string) (*os.File, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, named(path, err)
	case info.IsDir():
		return nil, fmt.Errorf("%s: this is a folder; name a file in it", path)
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s: this is a device or a pipe; save its text to a file", path)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, named(path, err)
	}
	return f, nil
}

func named(path string, err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	}
	return fmt.Errorf("%s: %w", path, err)
}

// Read returns the decoded text of a regular file of at most limit bytes.
func Read(path string, limit int64) (string, error) {
	f, err := Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = f.Close() }()
	tooBig := fmt.Errorf("%s: the file is larger than the limit of %d bytes", path, limit)
	if info, err := f.Stat(); err == nil && info.Size() > limit {
		return "", tooBig
	}
	// A file can hold more than its stated size, or grow meanwhile.
	data, err := io.ReadAll(io.LimitReader(f, max(limit, limit+1)))
	if err != nil {
		return "", named(path, err)
	}
	if int64(len(data)) > limit {
		return "", tooBig
	}
	return Decode(path, data)
}

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// Decode returns data as UTF-8 with \n line ends and no byte order mark. It
// reads UTF-8, UTF-16 and UTF-32, with or without a mark, and takes bytes that
// are not UTF-8 for Windows-1252, which includes Latin-1. Errors start with name.
func Decode(name string, data []byte) (string, error) {
	var text string
	if width, order := layout(data); width == 1 {
		text = narrow(data)
	} else {
		var ok bool
		if text, ok = wide(data, width, order); !ok {
			return "", fmt.Errorf("%s:%d: the file is cut short or is not UTF-%d text; save it as UTF-8",
				name, 1+strings.Count(text, "\n"), 8*width)
		}
	}
	// DOS tools end a file with Ctrl-Z.
	text = strings.TrimSuffix(strings.TrimLeft(text, "\ufeff"), "\x1a")
	if strings.Contains(text, "\r") {
		text = lineEnds.Replace(text)
	}
	if i := strings.IndexByte(text, 0); i >= 0 {
		return "", fmt.Errorf("%s:%d: the file holds binary data; save it as plain text", name, 1+strings.Count(text[:i], "\n"))
	}
	return text, nil
}

// layout returns the bytes in a code unit, and their order. Without a mark it
// goes by the zero bytes, as most characters of these files are ASCII.
func layout(data []byte) (int, binary.ByteOrder) {
	head := data[:min(len(data), 4096)]
	for _, width := range []int{4, 2} {
		for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
			if len(head) >= width && unit(head, width, order) == '\ufeff' {
				return width, order
			}
		}
	}
	if bytes.IndexByte(head, 0) < 0 {
		return 1, nil
	}
	bestWidth, bestOrder, best := 1, binary.ByteOrder(nil), len(head)/4
	for _, width := range []int{4, 2} {
		for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
			ascii := 0
			for i := 0; i+width <= len(head); i += width {
				if u := unit(head[i:], width, order); 0 < u && u < utf8.RuneSelf {
					ascii += width
				}
			}
			if ascii > best {
				bestWidth, bestOrder, best = width, order, ascii
			}
		}
	}
	return bestWidth, bestOrder
}

func unit(data []byte, width int, order binary.ByteOrder) rune {
	if width == 2 {
		return rune(order.Uint16(data))
	}
	return rune(order.Uint32(data))
}

// wide decodes UTF-16 or UTF-32, as far as it is valid.
func wide(data []byte, width int, order binary.ByteOrder) (string, bool) {
	var out strings.Builder
	for ; len(data) >= width; data = data[width:] {
		r := unit(data, width, order)
		if width == 2 && utf16.IsSurrogate(r) && len(data) >= 4 {
			if pair := utf16.DecodeRune(r, unit(data[2:], 2, order)); pair != utf8.RuneError {
				r, data = pair, data[2:]
			}
		}
		if !utf8.ValidRune(r) {
			break
		}
		out.WriteRune(r)
	}
	return out.String(), len(data) == 0
}

// narrow decodes UTF-8, with Windows-1252 for each byte that does not fit, so
// that a file edited in both keeps all its letters.
func narrow(data []byte) string {
	if utf8.Valid(data) {
		return string(data)
	}
	var out strings.Builder
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
		}
		out.WriteRune(r)
		data = data[size:]
	}
	return out.String()
}
