package gmsh

import (
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// scanner reads words and numbers. It keeps its first error, and gives zeros after it.
type scanner struct {
	name, text string
	// at is the next byte, and start the first of the latest item.
	at, start int
	section   string
	// order is nil in an ASCII file. A size_t has sizeBytes bytes.
	order     binary.ByteOrder
	sizeBytes int
	err       error
}

// errorAt blames the item at an offset.
func (s *scanner) errorAt(offset int, format string, args ...any) error {
	where := fmt.Sprintf("%s: byte %d", s.name, offset)
	if s.order == nil {
		where = fmt.Sprintf("%s:%d", s.name, 1+strings.Count(s.text[:offset], "\n"))
	}
	return fmt.Errorf("%s: %s", where, fmt.Sprintf(format, args...))
}

func (s *scanner) failf(format string, args ...any) {
	if s.err == nil {
		s.err = s.errorAt(s.start, format, args...)
	}
}

func (s *scanner) truncated() {
	s.failf("the file ends inside $%s, so it is truncated; save or copy it again", s.section)
}

// more skips blanks, and reports whether there is something to read.
func (s *scanner) more() bool {
	for s.at < len(s.text) && s.text[s.at] <= ' ' {
		s.at++
	}
	return s.err == nil && s.at < len(s.text)
}

func (s *scanner) word() string {
	if !s.more() {
		s.truncated()
		return ""
	}
	s.start = s.at
	for s.at < len(s.text) && s.text[s.at] > ' ' {
		s.at++
	}
	return s.text[s.start:s.at]
}

// line returns the rest of the line. Binary data start right after one.
func (s *scanner) line() string {
	line, _, _ := strings.Cut(s.text[s.at:], "\n")
	s.at = min(s.at+len(line)+1, len(s.text))
	return strings.TrimSpace(line)
}

// unexpected blames the latest word.
func (s *scanner) unexpected(want string) {
	if s.at == len(s.text) {
		s.truncated()
	}
	s.failf("expected %s in $%s, but found %.30q; the file is damaged, or a count before this is wrong", want, s.section, s.text[s.start:s.at])
}

// decimal reads an integer that is text in a binary file too.
func (s *scanner) decimal() int {
	n, err := strconv.Atoi(s.word())
	if err != nil {
		s.unexpected("a whole number")
		return 0
	}
	return n
}

// bits reads a binary item of 4 or 8 bytes.
func (s *scanner) bits(size int) uint64 {
	if s.start = s.at; s.err != nil || len(s.text)-s.at < size {
		s.truncated()
		return 0
	}
	s.at += size
	if size == 4 {
		return uint64(s.order.Uint32([]byte(s.text[s.start:s.at])))
	}
	return s.order.Uint64([]byte(s.text[s.start:s.at]))
}

// integer reads what the format calls an int.
func (s *scanner) integer() int {
	if s.order == nil {
		return s.decimal()
	}
	return int(int32(s.bits(4)))
}

// size reads what the format calls a size_t.
func (s *scanner) size() int {
	if s.order == nil {
		return s.decimal()
	}
	return int(s.bits(s.sizeBytes))
}

func (s *scanner) float() float64 {
	if s.order != nil {
		return math.Float64frombits(s.bits(8))
	}
	x, err := strconv.ParseFloat(s.word(), 64)
	if err != nil {
		s.unexpected("a number")
	}
	return x
}

func (s *scanner) skipFloats(n int) {
	for range n {
		s.float()
	}
}

// repeat reads n items. Each takes a byte at least, which bounds the work by the file's size.
func (s *scanner) repeat(n int, item func()) {
	if left := len(s.text) - s.at; n < 0 || n > left {
		s.failf("$%s announces %d entries, but only %d bytes follow; the file is truncated or damaged", s.section, n, left)
	}
	for i := 0; i < n && s.err == nil; i++ {
		item()
	}
}

// integers reads n ints.
func (s *scanner) integers(n int) (list []int) {
	s.repeat(n, func() { list = append(list, s.integer()) })
	return list
}
