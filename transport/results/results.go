// Package results gives an analysis the topic and the JSON that the daemon would give it, so that
// "isograin watch" and any subscriber of the daemon can read what another program publishes.
package results

import (
	"isograin/acquire"
	"isograin/analysis"
	"isograin/internal/message/result"
	"isograin/internal/message/topic"
)

// Encode returns the message for the result of a frame, to be given to transport.Publisher.Publish.
// The names of the device and the source become levels of the topic.
func Encode(device, source string, frame acquire.Frame, r *analysis.Result) (topicName string, payload []byte, err error) {
	record := result.New(frame.Frame, r)
	record.Device, record.Source, record.Seq = device, source, &frame.Seq
	record.SetTime(frame.Time)
	record.SetFile(frame.File, frame.Page)
	payload, err = record.Message()
	return topic.OfSource(device, source, "result"), payload, err
}
