package repair

func count(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// atLeast reports whether part is at least the given share of total. It is true for 0 of 0.
func atLeast(part, total int, share float64) bool { return !(float64(part)/float64(total) < share) }

// atMost reports whether part is at most the given share of total. It is true for 0 of 0.
func atMost(part, total int, share float64) bool { return !(float64(part)/float64(total) > share) }

// mean is a running mean that ignores NaN.
type mean struct {
	sum float32
	n   int
}

func (m *mean) add(v float32) {
	if !isNaN(v) {
		m.sum, m.n = m.sum+v, m.n+1
	}
}

// value is NaN until a number is added.
func (m *mean) value() float32 { return m.sum / float32(m.n) }
