package alert

import "isograin/analysis"

// rule is one reason for an alert. A kind of alert is on while any of its rules is.
type rule int

// Where several rules have the same cause, the earlier one gives the figures.
const (
	foundSmear rule = iota
	foundJitter
	foundRipple
	foundComb
	foundPattern
	foundStreaks
	overMaxBlur
	softerThanReference
	softerThanPast
	// The rules above need a diagnosis, and those below do not.
	addedSmear
	specimenTurned
	strengthLimits
	addedDefocus
	detailLost
	overMaxHurst
	rowOffsets
	clipping
	lowLight
	repetition
	// The rules above are read from frames, and those below from the clock.
	overdue
	dropping
	ruleCount

	findingRules, diagnosisRules, pictureRules = overMaxBlur, addedSmear, overdue
)

// SpecimenCause is the cause of an alert about a change in the specimen's own direction.
const SpecimenCause = "specimen"

// rules gives each rule's kind and cause, and the name under which it is stored, which must never change.
var rules = [ruleCount]struct {
	kind        Kind
	cause, name string
}{
	foundSmear:          {Anisotropy, string(analysis.Smear), "smear"},
	foundJitter:         {Stripes, string(analysis.Jitter), "jitter"},
	foundRipple:         {Stripes, string(analysis.Ripple), "ripple"},
	foundComb:           {Stripes, string(analysis.Comb), "comb"},
	foundPattern:        {Stripes, string(analysis.Pattern), "pattern"},
	foundStreaks:        {Stripes, string(analysis.Streaks), "streaks"},
	overMaxBlur:         {Defocus, string(Defocus), "max_blur"},
	softerThanReference: {Defocus, string(Defocus), "reference"},
	softerThanPast:      {Defocus, string(Defocus), "past_focus"},
	addedSmear:          {Anisotropy, string(analysis.Smear), "added_smear"},
	specimenTurned:      {Anisotropy, SpecimenCause, "specimen"},
	strengthLimits:      {Anisotropy, string(Anisotropy), "strength"},
	addedDefocus:        {Defocus, string(Defocus), "added_defocus"},
	detailLost:          {Defocus, string(Defocus), "detail"},
	overMaxHurst:        {Defocus, string(Defocus), "max_hurst"},
	rowOffsets:          {Stripes, string(Stripes), "offsets"},
	clipping:            {Saturation, string(Saturation), "clipping"},
	lowLight:            {Dark, string(Dark), "light"},
	repetition:          {Frozen, string(Frozen), "repetition"},
	overdue:             {NoFrames, string(NoFrames), "overdue"},
	dropping:            {Overload, string(Overload), "dropping"},
}

// rulesOf lists the rules of each kind.
var rulesOf = func() map[Kind][]rule {
	of := map[Kind][]rule{}
	for r := range ruleCount {
		of[rules[r].kind] = append(of[rules[r].kind], r)
	}
	return of
}()

// AboutPicture reports whether a kind is read from frames.
func (k Kind) AboutPicture() bool { return rulesOf[k][0] < pictureRules }
