package driver

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Mistake is a setting that cannot work.
type Mistake struct {
	// Key is the setting's name in a configuration file.
	Key string
	Err error
}

func (m *Mistake) Error() string { return m.Key + ": " + m.Err.Error() }

// Mistakes collects those of one device.
type Mistakes []error

// Add notes err, unless it is nil.
func (m *Mistakes) Add(key string, err error) {
	if err != nil {
		*m = append(*m, &Mistake{key, err})
	}
}

// Choose brings a word to lower case, and reports whether it is one of the choices.
func (m *Mistakes) Choose(key string, word *string, choices []string) bool {
	lower := strings.ToLower(strings.TrimSpace(*word))
	if !slices.Contains(choices, lower) {
		m.Add(key, fmt.Errorf("%q is not one of %s", *word, strings.Join(choices, ", ")))
		return false
	}
	*word = lower
	return true
}

// Err joins the mistakes, or returns nil.
func (m Mistakes) Err() error { return errors.Join(m...) }
