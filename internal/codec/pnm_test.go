package codec

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"testing"
)

func randomPNM(seed, maxSide int) specimen {
	r := seeded(seed)
	s := specimen{name: fmt.Sprint("PNM ", seed)}
	for range 1 + r.IntN(3) {
		kind, width, height := 1+r.IntN(7), 1+r.IntN(maxSide), 1+r.IntN(maxSide)
		depth := map[int]int{1: 1, 2: 1, 3: 3, 4: 1, 5: 1, 6: 3, 7: 1 + r.IntN(4)}[kind]
		maxval := pick[uint64](r, 15, 255, 511, 4095, 65535)
		space := func() string { return pick(r, " ", "\n", "\t ", "\r\n", " # 7 P5\n", "#\r") }
		s.data = fmt.Appendf(s.data, "P%d", kind)
		switch kind {
		case 1, 4:
			maxval = 1
			s.data = fmt.Appendf(s.data, "%s%d%s%d\n", space(), width, space(), height)
		case 7:
			s.data = fmt.Appendf(s.data, "\nWIDTH %d\n# note\nHEIGHT %d\nDEPTH %d\nMAXVAL %d\nENDHDR\n", width, height, depth, maxval)
		default:
			s.data = fmt.Appendf(s.data, "%s%d%s%d%s%d\n", space(), width, space(), height, space(), maxval)
		}
		samples := randomSamples(r, width*height*depth, bits.Len64(maxval))
		s.pages = append(s.pages, greyPicture(width, height, samples))
		for row := range slices.Chunk(samples, width*depth) {
			switch {
			case kind == 4:
				s.data = append(s.data, pack(row, 1, true)...)
			case kind > 4:
				s.data = append(s.data, pack(row, (bits.Len64(maxval)+7)&^7, true)...)
			default:
				for _, sample := range row {
					s.data = fmt.Appendf(s.data, "%d%s", sample, pick(r, " ", "\n", "\r\n"))
				}
			}
		}
	}
	return s
}

func TestPNMRoundTripAndCuts(t *testing.T) {
	for seed := range 200 {
		randomPNM(seed, 20).check(t)
	}
	for seed := range 40 {
		randomPNM(seed, 4).checkCuts(t)
	}
}

func TestPNMForms(t *testing.T) {
	for data, want := range map[string]picture{
		"P1 3 1 101":                                 {3, 1, []float64{1, 0, 1}},
		"P2 2 1 255 7 200":                           {2, 1, []float64{7, 200}},
		"P5 2 1 255\n\n#":                            {2, 1, []float64{'\n', '#'}},
		"P5 2 1 255\r\nA":                            {2, 1, []float64{'\n', 'A'}},
		"P5\r\n1 1\r\n65535\r\n\x01\x02":             {1, 1, []float64{258}},
		"P5 1 1 255\nA\n\x00\x00":                    {1, 1, []float64{'A'}},
		"Pf 1 1 -1.0\n\x00\x00\xc0\x3f":              {1, 1, []float64{1.5}},
		"Pf 1 2 1\n\x3f\xc0\x00\x00\xc0\x00\x00\x00": {1, 2, []float64{-2, 1.5}},
		"P7\nWIDTH 1\nHEIGHT 1\nDEPTH 2\nMAXVAL 255\nTUPLTYPE GRAYSCALE_ALPHA\nENDHDR\nAB": {1, 1, []float64{'A'}},
	} {
		s := specimen{fmt.Sprintf("%q", data), []byte(data), []picture{want}}
		s.check(t)
		s.checkCuts(t)
	}
}

func TestPlainPNMWhoseLastNumberMayGoOn(t *testing.T) {
	if _, err := decodeAll([]byte("P2 2 1 255 7 20")); !errors.Is(err, ErrTruncated) {
		t.Errorf("got %v, want ErrTruncated", err)
	}
}

func TestPNMRefusals(t *testing.T) {
	for data, words := range map[string]string{
		"P5 1 1 0\nA":                        "maxval 0",
		"P5 1 1 65536\nAA":                   "maxval 65536",
		"P5 0 1 255\n":                       "no pixels",
		"P5 -1 1 255\nA":                     "not a usable number",
		"P5 99999999999999999999999 1 255\n": "not a usable number",
		"P5 100000 100000 255\n":             "limit",
		"P5 1 1 255\nAB":                     "more data",
		"P2 1 1 15 16\n":                     "above maxval",
		"Pf 1 1 0\nAAAA":                     "not a scale",
		"P7\nTUPLTYPE CMYK\n":                "CMYK",
		"P7\nMAXVAL 1\nDEPTH 9\nENDHDR\n":    "1 to 4 channels",
	} {
		checkRefused(t, []byte(data), words)
	}
}
