// Package document reads YAML and JSON as people save it, within the limits on a
// file, into a tree whose nodes know their lines.
package document

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
)

// Error is a mistake in a file.
type Error struct {
	// File is the file's name.
	File string
	// Line counts from 1. It is 0 for a mistake in the file as a whole.
	Line int
	// Cause says what is wrong.
	Cause string
	// Err is the error that was traced to this line, if any.
	Err error
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.File + ": " + e.Cause
	}
	return fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Cause)
}

func (e *Error) Unwrap() error { return e.Err }

func errorf(file string, line int, format string, args ...any) error {
	return &Error{File: file, Line: line, Cause: fmt.Sprintf(format, args...)}
}

// ReadAll reads r to its end, and refuses it once it passes limit bytes.
func ReadAll(name string, r io.Reader, limit int) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, int64(limit)+1))
	if err != nil {
		return nil, err
	}
	if len(data) > limit {
		return nil, tooLarge(name, limit)
	}
	return data, nil
}

func tooLarge(name string, limit int) error {
	return errorf(name, 0, "the file is larger than the limit of %d MiB", limit>>20)
}

// Decode returns data as UTF-8 in normal form C, with "\n" line ends, plain
// spaces and no invisible characters. It takes UTF-8, UTF-16 and UTF-32, with or
// without a byte-order mark.
func Decode(name string, data []byte) (string, error) {
	data, err := toUTF8(name, data)
	if err != nil {
		return "", err
	}
	data = bytes.TrimRight(data, "\x00\x1a") // padding, and the end mark of DOS
	var text strings.Builder
	text.Grow(len(data))
	line, inComment, previous := 1, false, '\n'
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		switch {
		case r == '\r' || r == '\n':
			r, size = '\n', lineEnd(data)
			line, inComment = line+1, false
		case r == '#' && unicode.IsSpace(previous):
			inComment = true
		case r == utf8.RuneError && size == 1 && !inComment:
			return "", errorf(name, line,
				"the byte 0x%02X is not UTF-8; save the file with the encoding UTF-8", data[0])
		case r == '\t':
		case unicode.IsSpace(r):
			r = ' '
		case unicode.IsControl(r):
			return "", errorf(name, line, "the control character %U does not belong in a text file", r)
		}
		data = data[size:]
		if r < utf8.RuneSelf || !unicode.Is(unicode.Cf, r) {
			text.WriteRune(r)
			previous = r
		}
	}
	return norm.NFC.String(text.String()), nil
}

// FromWindows1252 converts data to UTF-8 if it is in no Unicode encoding.
func FromWindows1252(data []byte) []byte {
	if width, _ := encodingOf(data); width == 1 && !utf8.Valid(data) {
		data, _ = charmap.Windows1252.NewDecoder().Bytes(data) // it maps every byte
	}
	return data
}

// lineEnd measures the line end that data starts with. CR CR LF, left by a
// conversion that ran twice, is one.
func lineEnd(data []byte) int {
	for _, end := range []string{"\r\r\n", "\r\n"} {
		if bytes.HasPrefix(data, []byte(end)) {
			return len(end)
		}
	}
	return 1
}

func toUTF8(name string, data []byte) ([]byte, error) {
	width, order := encodingOf(data)
	if width == 1 {
		return data, nil
	}
	if len(data)%width != 0 {
		return nil, errorf(name, 0, "the file starts as UTF-%d but ends within a character; save it with the encoding UTF-8", 8*width)
	}
	out := make([]byte, 0, len(data)/width)
	for i := 0; i < len(data); i += width {
		r := rune(order.Uint16(data[i:]))
		if width == 4 {
			r = rune(order.Uint32(data[i:]))
		} else if utf16.IsSurrogate(r) && i+4 <= len(data) {
			i += 2
			r = utf16.DecodeRune(r, rune(order.Uint16(data[i:])))
		}
		out = utf8.AppendRune(out, r)
	}
	return out, nil
}

// encodingOf returns the bytes in a code unit and their order, from a byte-order
// mark or from the zeros around a first character that is ASCII.
func encodingOf(data []byte) (int, binary.ByteOrder) {
	opens := func(unit uint32) bool { return unit == 0xFEFF || unit > 0 && unit < utf8.RuneSelf }
	orders := []binary.ByteOrder{binary.LittleEndian, binary.BigEndian}
	for _, order := range orders {
		if len(data) >= 4 && opens(order.Uint32(data)) {
			return 4, order
		}
	}
	for _, order := range orders {
		if len(data) >= 2 && opens(uint32(order.Uint16(data))) {
			return 2, order
		}
	}
	return 1, nil
}
