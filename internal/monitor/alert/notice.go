package alert

import (
	"fmt"
	"math"
	"strings"
)

const (
	// A limit counts as widened at this many times its setting, which it does not reach by chance on a steady specimen.
	widenedRatio = 1.5
	// limitFrames is how many frames the mean of a limit remembers, so that a stage jump does not show.
	limitFrames = 30
)

// coverage tracks how much of their job the rules can do.
type coverage struct {
	// unlearnt counts the frames in a row that had no baseline, and of those the faulty and the empty ones.
	unlearnt, faulty, empty int
	// collected is how many good frames the latest frame's baseline has towards being learnt.
	collected int
	// blurLimit and turnLimit are running means. frameBlurLimit is the lowest limit that the present frame has met.
	blurLimit, turnLimit, frameBlurLimit float64
	referenceUnfit                       bool
}

func (c *coverage) noteBlurLimit(limit float64) {
	if c.frameBlurLimit == 0 || limit < c.frameBlurLimit {
		c.frameBlurLimit = limit
	}
}

func followLimit(mean *float64, limit float64) {
	if *mean == 0 {
		*mean = limit
	}
	*mean += (limit - *mean) / limitFrames
}

func (c *coverage) noteFrame(b *baseline, faulty, empty bool) {
	if !faulty && c.frameBlurLimit > 0 {
		followLimit(&c.blurLimit, c.frameBlurLimit)
	}
	c.frameBlurLimit, c.collected = 0, len(b.samples)
	switch {
	case b.Usual != nil:
		c.unlearnt, c.faulty, c.empty = 0, 0, 0
		return
	case c.unlearnt == math.MaxInt32:
		return
	case faulty:
		c.faulty++
	case empty:
		c.empty++
	}
	c.unlearnt++
}

// Notice says in plain sentences what the alerts cannot do for this source at present, or is empty.
// It is no fault of the source.
func (m *Monitor) Notice() string {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	s, c := &m.settings, &m.grader.coverage
	var sentences []string
	say := func(format string, figures ...any) { sentences = append(sentences, fmt.Sprintf(format, figures...)) }
	if wasted := c.unlearnt - c.collected; wasted >= s.LearnFrames {
		why := "the frames keep changing in size or pixel size"
		if 2*c.faulty >= wasted {
			why = "the frames have a fault"
		} else if 2*c.empty >= wasted {
			why = "the frames are empty"
		}
		say("No baseline could be learnt, because %s. A slow loss of focus or light can go unnoticed.", why)
	}
	if c.unlearnt == 0 && c.blurLimit > widenedRatio*s.AddedBlurPx {
		say("The limit on added blur has widened from %.2g to %.1f px, because the frames differ much or show little structure.", s.AddedBlurPx, c.blurLimit)
	}
	if c.unlearnt == 0 && c.turnLimit > widenedRatio*s.StrengthChange {
		say("The limit on a change of direction has widened from %.2g to %.1f, because the specimen's direction varies.", s.StrengthChange, c.turnLimit)
	}
	if c.referenceUnfit {
		say("The reference image has another pixel size than the frames, so it is not used.")
	}
	if s.Profile == Exposure && s.MaxBlurPx == 0 && (s.Reference == nil || c.referenceUnfit) {
		say("Focus is not judged; that needs a reference image or max_blur_px.")
	}
	return strings.Join(sentences, " ")
}
