package pnm

import (
	"bufio"
	"fmt"

	"isograin/internal/codec/raster"
)

// maxWord is far longer than any number or keyword.
const maxWord = 64

// A scanner reads the text parts of a file.
type scanner struct {
	r      *bufio.Reader
	offset int64 // of the next byte
	last   byte  // the byte before it
	text   []byte
}

func (s *scanner) seek(src raster.Source, offset int64) {
	s.r.Reset(src.Section(offset, src.Size()-offset))
	s.offset = offset
}

func isSpace(c byte) bool { return c == ' ' || '\t' <= c && c <= '\r' }

// next returns the next byte, where a comment counts as the line end that closes it.
func (s *scanner) next() (byte, error) {
	for inComment := false; ; {
		c, err := s.r.ReadByte()
		if err != nil {
			return 0, err
		}
		s.offset++
		s.last = c
		if inComment = c == '#' || inComment && c != '\n' && c != '\r'; !inComment {
			return c, nil
		}
	}
}

func (s *scanner) nextVisible() (byte, error) {
	for {
		if c, err := s.next(); err != nil || !isSpace(c) {
			return c, err
		}
	}
}

// word reads through the one space that ends the next word. If the file ends
// first, the word so far comes with ErrTruncated. It is valid until the next call.
func (s *scanner) word() ([]byte, error) {
	s.text = s.text[:0]
	c, err := s.nextVisible()
	for ; err == nil && !isSpace(c); c, err = s.next() {
		if len(s.text) == maxWord {
			return nil, fmt.Errorf("damaged PNM: unexpected text %.16q", s.text)
		}
		s.text = append(s.text, c)
	}
	return s.text, raster.EndIsTruncation(err)
}

func (s *scanner) number() (int64, error) {
	word, err := s.word()
	if err != nil {
		return 0, err
	}
	return parseNumber(word)
}

func parseNumber(word []byte) (n int64, err error) {
	for _, c := range word {
		if c < '0' || c > '9' || n > 1<<56 {
			return 0, fmt.Errorf("damaged PNM: %.24q is not a usable number", word)
		}
		n = 10*n + int64(c-'0')
	}
	return n, nil
}

// skipLineFeed completes a CR LF pair, if the scanner is in the middle of one.
func (s *scanner) skipLineFeed() bool {
	if ahead, _ := s.r.Peek(1); s.last != '\r' || string(ahead) != "\n" {
		return false
	}
	_, err := s.next()
	return err == nil
}
