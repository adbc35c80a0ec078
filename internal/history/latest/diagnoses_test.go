package latest

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestADiagnosisIsHeldUntilResultsHaveLongHadNone(t *testing.T) {
	r := newRig(true)
	held := func() bool { return r.Box("box").Sources[0].Diagnoses.Latest != nil }
	r.put("cam/result", `{"verdict":"isotropic","diagnosis":{"acceptable":true}}`)
	r.clock = r.clock.Add(time.Second)
	if r.put("cam/result", aResult); !held() {
		t.Error("a result without a diagnosis has displaced it")
	}
	if r.clock = r.clock.Add(time.Hour); !held() {
		t.Error("a quiet source has lost it")
	}
	if r.put("cam/result", aResult); held() {
		t.Error("it stays after the diagnosis was turned off")
	}
}

func TestTheWordsOnAFindingAreKeptWholeButBounded(t *testing.T) {
	const findings = 50
	text := strings.Repeat("x", 30_000)
	r, finding := newRig(false), `{"kind":@,"message":@}`
	for topic, body := range map[string]string{
		"cam/result":        fmt.Sprintf(`{"verdict":"isotropic","diagnosis":{"reason":@,"message":@,"findings":[%s%s]}}`, strings.Repeat(finding+",", findings-1), finding),
		"cam/alert/stripes": `{"active":true,"cause":@,"file":@,"message":@}`,
		"cam/event":         `{"event":"raised","cause":@,"file":@,"message":@}`,
		"health":            healthWith("", `,"profile":@,"notice":@`),
	} {
		r.put(topic, strings.ReplaceAll(body, "@", `"`+text+`"`))
	}
	source := r.Box("box").Sources[0]
	for _, kept := range []string{source.Diagnoses.Latest.Findings[0].Message, source.Alerts[0].Message, r.Events()[0].Message, source.Health.Notice} {
		if !strings.HasPrefix(kept, text[:800]) {
			t.Errorf("%d of %d bytes are kept", len(kept), len(text))
		}
	}
	if all, _ := json.Marshal([]any{source, r.Events()}); len(all) >= len(text) {
		t.Errorf("%d bytes are kept in all", len(all))
	}
}
