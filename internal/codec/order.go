package codec

import (
	"cmp"
	"path/filepath"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Compare puts paths in natural order: digits by their value, letters without
// regard to case, and a folder's files together. It returns 0 only for equal
// strings.
func Compare(a, b string) int {
	x, y := a, b
	for x != "" && y != "" {
		var order int
		if isDigit(x[0]) && isDigit(y[0]) {
			var m, n string
			m, x = cutNumber(x)
			n, y = cutNumber(y)
			order = cmp.Or(cmp.Compare(len(m), len(n)), strings.Compare(m, n))
		} else {
			var m, n rune
			m, x = cutLetter(x)
			n, y = cutLetter(y)
			order = cmp.Compare(m, n)
		}
		if order != 0 {
			return order
		}
	}
	return cmp.Or(cmp.Compare(len(x), len(y)), strings.Compare(a, b))
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// cutNumber leaves the number as text, since a time stamp can overflow any integer.
func cutNumber(s string) (digits, rest string) {
	end := 0
	for end < len(s) && isDigit(s[end]) {
		end++
	}
	return strings.TrimLeft(s[:end], "0"), s[end:]
}

func cutLetter(s string) (rank rune, rest string) {
	r, size := utf8.DecodeRuneInString(s)
	if r == filepath.Separator {
		return -1, s[size:]
	}
	return unicode.ToLower(r), s[size:]
}
