package alert

// grade is what one frame, or one tick, says about one rule.
type grade int

const (
	// unknown moves nothing: the measure is missing, or another fault spoils it.
	unknown grade = iota
	good
	// borderline is the dead band, which neither raises nor clears.
	borderline
	bad
)

// reading is a grade with its figures.
type reading struct {
	grade        grade
	value, limit float64
	// angleDeg counts only if directed.
	angleDeg float64
	directed bool
	// conclusive says that a good frame hardly ever reads so badly, so that it counts among many good ones too.
	conclusive bool
	// provisional says that the frame was not diagnosed, and that a finding might explain it. It cannot turn its rule on.
	provisional bool
	// explain makes the operator's sentence for a bad reading.
	explain func(reading) string
}

// above grades a value that is bad above limit, and good again up to clearAt.
func above(value, limit, clearAt float64, explain func(reading) string) reading {
	r := reading{grade: borderline, value: value, limit: limit, explain: explain}
	if value > limit {
		r.grade = bad
	} else if value <= clearAt {
		r.grade = good
	}
	return r
}

func worse(a, b reading) reading {
	if b.grade > a.grade {
		return b
	}
	return a
}

const (
	// longestGap good readings take back one conclusive bad one. A fault in every fourth frame is then raised
	// by its fourth, and false findings in 2% of the frames raise less than one alert in 10,000 frames.
	longestGap = 10
	// gapsToClear times its longest recent gap must pass before an intermittent fault counts as gone.
	// A fault in a random quarter of the frames seldom pauses for that long.
	gapsToClear = 4
	// gapMemory is how many bad readings shorten that gap by one.
	gapMemory = 8
)

// trigger turns a rule on and off, with delays.
type trigger struct {
	on bool
	// announced says that the operator has been told of its cause since it turned on.
	announced bool
	// evidence rises by longestGap with each bad reading.
	evidence int
	// goodRun counts the good readings in a row, and gap is the longest recent run between conclusive bad ones.
	goodRun int
	gap     float64
	// latestBad has no sentence yet after a restart, and age counts the readings since.
	latestBad reading
	age       int
	// ending is the reading that last turned it off.
	ending reading
}

// count takes a reading. A good one takes back at most one bad one, so that a fault
// that spares some frames is still raised; clearing needs good readings in a row.
func (t *trigger) count(r reading, raiseAfter, clearAfter int) {
	const longAgo = 1 << 30
	t.age = min(t.age+1, longAgo)
	switch {
	case r.grade == bad:
		if !r.conclusive || !t.on && (t.goodRun > longestGap || t.latestBad.grade != bad) {
			t.gap = 0
		} else {
			t.gap = max(t.gap-1.0/gapMemory, float64(min(t.goodRun, longestGap)))
		}
		t.latestBad, t.age, t.goodRun, t.evidence = r, 0, 0, min(t.evidence+longestGap, raiseAfter*longestGap)
		t.on = t.on || t.evidence == raiseAfter*longestGap && !r.provisional
	case r.grade == borderline && t.on:
		t.goodRun = 0
	case r.grade == good:
		takeBack := longestGap
		if t.latestBad.conclusive {
			takeBack = 1
		}
		t.goodRun, t.evidence = min(t.goodRun+1, longAgo), max(t.evidence-takeBack, 0)
		if t.on && t.goodRun >= max(clearAfter, int(gapsToClear*t.gap)) {
			t.on, t.announced, t.evidence, t.ending = false, false, 0, r
		}
	}
}

// suspects reports whether the rule is on, or its latest reading was bad.
func (t *trigger) suspects() bool { return t.on || t.evidence > 0 && t.goodRun == 0 }

// triggers has one for each rule.
type triggers [ruleCount]trigger

func (all *triggers) anyOn(kind Kind) bool {
	for _, r := range rulesOf[kind] {
		if all[r].on {
			return true
		}
	}
	return false
}
