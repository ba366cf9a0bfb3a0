package textfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestEveryEncodingGivesTheSameText(t *testing.T) {
	encodings := []encoding.Encoding{unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
		utf32.UTF32(utf32.BigEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)}
	for _, want := range []string{"", "1", "# café “€”\na = 1\n\n", "β = 𝛽\nb = 2\n"} {
		for _, e := range encodings {
			if e == charmap.Windows1252 && strings.Contains(want, "β") {
				continue
			}
			for _, end := range []string{"\n", "\r\n", "\r"} {
				data, err := e.NewEncoder().Bytes([]byte(strings.ReplaceAll(want, "\n", end)))
				if err != nil {
					t.Fatal(err)
				}
				if got, err := Decode("f", data); got != want || err != nil {
					t.Errorf("%v: got %q, %v; want %q", e, got, err, want)
				}
			}
		}
	}
}

func TestDamagedTextIsRefusedWithItsLine(t *testing.T) {
	for data, want := range map[string]string{
		"\xff\xfea\x00\n\x00b":           "f:2: the file is cut short",
		"\xff\xfe\x00\xd8a\x00":          "f:1: the file is cut short",
		"some text\nand then\n\x00 more": "f:3: the file holds binary data",
	} {
		if _, err := Decode("f", []byte(data)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", data, err, want)
		}
	}
}

func TestRead(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "a")
	if err := os.WriteFile(path, []byte("ab\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if got, err := Read(path, 4); got != "ab\n" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
	for name, want := range map[string]string{path: "limit of 3 bytes", dir: "folder", os.DevNull: "device"} {
		if _, err := Read(name, 3); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", name, err, want)
		}
	}
	if _, err := Read(path+"b", 3); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}
