package scan

import "isograin/analysis/internal/reuse"

// layout says which parts of a frame's scan lines are kept: of each line in some bands, short pieces at even steps.
type layout struct {
	// There are bands of bandLines lines, the first at firstLine, bandStep apart.
	bands, bandLines, firstLine, bandStep int
	// Each line has pieces of pieceSamples samples, the first at firstPixel, pieceStep apart.
	pieces, pieceSamples, firstPixel, pieceStep int
	// binning is the pixels along the line that are added up to a sample.
	binning int
}

// spread returns how many of at most most things of a size fit into a length, the start of the first, and their step.
func spread(length, size, most int) (count, first, step int) {
	if count = min(length/size, most); count == 0 {
		return 0, 0, size
	}
	step = length / count
	return count, (length - (count-1)*step - size) / 2, step
}

// samples holds what a layout keeps of a frame, line by line, whichever way the lines run.
type samples struct {
	layout
	alongColumns bool
	values       []float32
	stride       int
	// pending adds up the rows of a sample, for lines that run along the columns.
	pending []float32
}

func (s *samples) begin(l layout, alongColumns bool) {
	s.layout, s.alongColumns = l, alongColumns
	// An odd stride keeps a column of values from falling into a few sets of the cache.
	s.stride = l.pieces*l.pieceSamples | 1
	s.values, s.pending = reuse.Resized(s.values, s.lines()*s.stride), reuse.Resized(s.pending, s.lines())
}

func (s *samples) lines() int { return s.bands * s.bandLines }

func (s *samples) line(i int) []float32 { return s.values[i*s.stride:][:s.pieces*s.pieceSamples] }

func (s *samples) add(y int, row []float32) {
	if s.alongColumns {
		s.addAcross(y, row)
	} else {
		s.addLine(y, row)
	}
}

func (s *samples) addLine(y int, row []float32) {
	y -= s.firstLine
	band, within := y/s.bandStep, y%s.bandStep
	if y < 0 || band >= s.bands || within >= s.bandLines {
		return
	}
	// There is a loop for each of the two layouts, unrolled for speed.
	line := s.line(band*s.bandLines + within)
	if s.binning == pieceBinning {
		for p := range s.pieces {
			in, out := row[s.firstPixel+p*s.pieceStep:][:pieceBinning*pieceSamples], line[p*pieceSamples:][:pieceSamples]
			for i := 0; i < pieceSamples; i += 2 {
				out[i], out[i+1] = in[2*i]+in[2*i+1], in[2*i+2]+in[2*i+3]
			}
		}
		return
	}
	for p := range line {
		v := row[s.firstPixel+p*s.pieceStep:][:streakBinning]
		line[p] = (v[0] + v[1]) + (v[2] + v[3])
	}
}

func (s *samples) addAcross(y int, row []float32) {
	y -= s.firstPixel
	piece, within := y/s.pieceStep, y%s.pieceStep
	if y < 0 || piece >= s.pieces || within >= s.pieceSamples*s.binning {
		return
	}
	for band := range s.bands {
		in := row[s.firstLine+band*s.bandStep:][:s.bandLines]
		pending := s.pending[band*s.bandLines:][:len(in)]
		switch within % s.binning {
		case 0:
			copy(pending, in)
		case s.binning - 1:
			at := band*s.bandLines*s.stride + piece*s.pieceSamples + within/s.binning
			values, stride := s.values, s.stride
			for i, v := range in {
				values[at] = pending[i] + v
				at += stride
			}
		default:
			for i, v := range in {
				pending[i] += v
			}
		}
	}
}
