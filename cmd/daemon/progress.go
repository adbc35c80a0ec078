package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/term"
)

// progressBar keeps one line at the foot of a terminal. Anywhere else it prints nothing.
type progressBar struct {
	terminal *os.File
	// drawn is when the bar was last shown, and zero while it is not.
	drawn time.Time
}

func newProgressBar(w io.Writer) *progressBar {
	if file, ok := w.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		return &progressBar{terminal: file}
	}
	return &progressBar{}
}

// due reports whether the bar has been erased or is old enough to show again.
func (p *progressBar) due() bool {
	return p.terminal != nil && time.Since(p.drawn) > 100*time.Millisecond
}

// show draws the bar. The text must be ASCII.
func (p *progressBar) show(done, total int, text string) {
	if p.terminal == nil || total == 0 {
		return
	}
	const cells = 24
	filled := min(cells*done/total, cells)
	line := fmt.Sprintf("[%s%s] %s", strings.Repeat("#", filled), strings.Repeat(".", cells-filled), text)
	// A line that wraps could not be erased.
	if columns, _, err := term.GetSize(int(p.terminal.Fd())); err == nil && columns > 0 {
		line = line[:min(len(line), columns-1)]
	}
	fmt.Fprint(p.terminal, "\r\x1b[K", line)
	p.drawn = time.Now()
}

// clear erases the bar, to make way for other output.
func (p *progressBar) clear() {
	if !p.drawn.IsZero() {
		fmt.Fprint(p.terminal, "\r\x1b[K")
		p.drawn = time.Time{}
	}
}
