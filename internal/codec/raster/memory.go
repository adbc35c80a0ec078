package raster

// Memory is told the bytes that a file's decoder is about to hold in all, and 0 once it has let go of
// them. It may wait. Its error refuses the page.
type Memory func(bytes int64) error

// rowBytesPerColumn covers the rows of integers and floats that convert and mask a pixel.
const rowBytesPerColumn = 96

// A Ledger adds up what one page needs beyond a few blocks of input. A nil Ledger allows everything.
type Ledger struct {
	memory Memory
	held   int64
}

// NewLedger returns nil for a nil Memory.
func NewLedger(memory Memory) *Ledger {
	if memory == nil {
		return nil
	}
	return &Ledger{memory: memory}
}

// Reserve comes before an allocation that grows with the image, and lasts until the next page.
func (l *Ledger) Reserve(bytes int64) error {
	if l == nil {
		return nil
	}
	err := l.memory(l.held + bytes)
	if err == nil {
		l.held += bytes
	}
	return err
}

// ReserveRows reserves what it takes to make grey rows of stored ones.
func (l *Ledger) ReserveRows(width int) error { return l.Reserve(rowBytesPerColumn * int64(width)) }

// Reused returns the ledger of a buffer that is needed over and over, with a Clear before each use. Only the largest use counts.
func (l *Ledger) Reused() *Ledger {
	if l == nil {
		return nil
	}
	var most int64
	return NewLedger(func(bytes int64) (err error) {
		if bytes > most {
			if err = l.Reserve(bytes - most); err == nil {
				most = bytes
			}
		}
		return err
	})
}

// Clear gives back all that was reserved.
func (l *Ledger) Clear() {
	if l != nil && l.held > 0 {
		l.held = 0
		l.memory(0) // less is never refused
	}
}
