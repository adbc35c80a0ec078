package main

import (
	"encoding/json"
	"fmt"
	"io"
	"path"
	"strings"

	"isograin/internal/config"
	"isograin/internal/message/payload"
	"isograin/internal/message/result"
	"isograin/transport"
)

// demoPrinter prints every event, and of each source's results one a second.
type demoPrinter struct {
	out     io.Writer
	sources map[string]*demoPace
}

type demoPace struct{ step, next uint64 }

func newDemoPrinter(out io.Writer, sources []config.Source) demoPrinter {
	p := demoPrinter{out, map[string]*demoPace{}}
	for _, source := range sources {
		p.sources[source.Name] = &demoPace{step: uint64(simulated(source).FPS)}
	}
	return p
}

// print passes over anything else that a user may publish on the topics.
func (p demoPrinter) print(m transport.Message) (err error) {
	var record result.Record
	var event payload.Event
	switch leaf := path.Base(m.Topic); {
	case leaf == "result" && json.Unmarshal(m.Payload, &record) == nil && record.Seq != nil:
		if pace := p.sources[record.Source]; pace != nil && *record.Seq >= pace.next {
			pace.next = *record.Seq + pace.step
			_, err = fmt.Fprintln(p.out, resultText(record))
		}
	case leaf == "event" && json.Unmarshal(m.Payload, &event) == nil && event.Event != "":
		line := fmt.Sprintf(">>> %s: %s %s. %s", event.Source, kindText(event.Kind, event.Cause), strings.ToUpper(event.Event), event.Message)
		_, err = fmt.Fprintln(p.out, result.Printable(line))
	}
	return err
}
