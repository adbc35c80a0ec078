package diagnosisfile

import (
	"strings"
	"testing"

	"isograin/internal/render/overlay"
)

func TestWrappingLosesNothingAndKeepsToTheWidth(t *testing.T) {
	p := pen{overlay.Face(17)}
	for _, text := range []string{"The rows are displaced by ±1.5 px along 30°.  Check the pumps.", strings.Repeat("µW", 90), " a", "顕微鏡 の箱"} {
		for _, width := range []int{30, 100, 1000} {
			lines := p.wrap(text, width)
			if strings.ReplaceAll(strings.Join(lines, ""), " ", "") != strings.ReplaceAll(text, " ", "") {
				t.Errorf("%q became %q", text, lines)
			}
			for _, line := range lines {
				if p.width(line) > width {
					t.Errorf("%q is wider than %d", line, width)
				}
			}
		}
	}
}
