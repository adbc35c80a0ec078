package pattern

import (
	"math/bits"

	"isograin/analysis/internal/reuse"

	algofft "github.com/cwbudde/algo-fft"
)

// columnBatch columns are gathered at once, as they share a line of the cache.
const columnBatch = 8

// spectrum is the power spectrum of a plane whose sides are powers of two. The library's own transform
// in two dimensions reads one column at a time, and allocates.
type spectrum struct {
	width, height int
	// power holds the columns u from 0 to width/2, each with its rows v from 0 to height-1.
	power []float32

	// The plans are indexed by the logarithm of their size.
	rowPlans    [windowBits + 1]*algofft.PlanReal[float32, complex64]
	columnPlans [windowBits + 1]*algofft.Plan[complex64]
	rowSpectra  []complex64
	gathered    [columnBatch][windowSide + columnBatch]complex64
	transformed [windowSide]complex64
}

func (s *spectrum) transform(p *plane) (err error) {
	s.width, s.height = p.width, p.height
	rows, columns := &s.rowPlans[bits.TrailingZeros(uint(p.width))], &s.columnPlans[bits.TrailingZeros(uint(p.height))]
	if *rows == nil {
		if *rows, err = algofft.NewPlanReal32(p.width); err != nil {
			return err
		}
	}
	if *columns == nil {
		if *columns, err = algofft.NewPlan32(p.height); err != nil {
			return err
		}
	}
	half, stride := p.width/2+1, p.width/2+columnBatch
	s.rowSpectra, s.power = reuse.Resized(s.rowSpectra, stride*p.height), reuse.Resized(s.power, half*p.height)
	for y := range p.height {
		if err := (*rows).Forward(s.rowSpectra[y*stride:][:half], p.row(y)); err != nil {
			return err
		}
	}
	for u := range half {
		if u%columnBatch == 0 {
			s.gather(u, stride)
		}
		if err := (*columns).Forward(s.transformed[:p.height], s.gathered[u%columnBatch][:p.height]); err != nil {
			return err
		}
		power := s.column(u)
		for v, c := range s.transformed[:len(power)] {
			power[v] = real(c)*real(c) + imag(c)*imag(c)
		}
	}
	return nil
}

func (s *spectrum) gather(u, stride int) {
	g := &s.gathered
	for y := range min(s.height, windowSide) {
		c := (*[columnBatch]complex64)(s.rowSpectra[y*stride+u:])
		g[0][y], g[1][y], g[2][y], g[3][y] = c[0], c[1], c[2], c[3]
		g[4][y], g[5][y], g[6][y], g[7][y] = c[4], c[5], c[6], c[7]
	}
}

func (s *spectrum) column(u int) []float32 { return s.power[u*s.height:][:s.height] }

// powerAt returns the power of any bin, which may lie beyond the half that is stored.
func (s *spectrum) powerAt(u, v int) float32 {
	if u &= s.width - 1; u > s.width/2 {
		u, v = s.width-u, -v
	}
	return s.power[u*s.height+v&(s.height-1)]
}

// standsOut tells whether a bin is above its neighbours, and well above a few bins further along its row.
func (s *spectrum) standsOut(u, v int) bool {
	power := s.powerAt(u, v)
	if power <= quickRatio*(s.powerAt(u-4, v)+s.powerAt(u+4, v)+s.powerAt(u-6, v)+s.powerAt(u+6, v)) {
		return false
	}
	for i := range 9 {
		if s.powerAt(u+i%3-1, v+i/3-1) > power {
			return false
		}
	}
	return true
}

// quickRatio times the sum of four bins nearby rules out most bins cheaply, and few real peaks.
const quickRatio = 2

// nextSummit returns the first bin of column u, from v on, that stands out, or the height if there is none.
func (s *spectrum) nextSummit(u, v int) int {
	column, mask := s.column(u), s.height-1
	for ; v < len(column); v++ {
		if column[v] > quickRatio*(column[(v-4)&mask]+column[(v+4)&mask]+column[(v-6)&mask]+column[(v+6)&mask]) && s.standsOut(u, v) {
			break
		}
	}
	return v
}
