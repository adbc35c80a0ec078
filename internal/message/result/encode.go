package result

import "encoding/json"

// maxMessageBytes leaves room for the topic in a message of 1 MB, which is the most that the spool takes.
const maxMessageBytes = 990_000

// Message returns the record's JSON for a broker, without as many of the smallest regions as it takes to fit.
func (r Record) Message() ([]byte, error) {
	for {
		body, err := json.Marshal(r)
		if err != nil || len(body) <= maxMessageBytes || r.Segmentation == nil || len(r.Segmentation.Regions) == 0 {
			return body, err
		}
		capped := *r.Segmentation
		kept := int64(len(capped.Regions)) * maxMessageBytes / int64(len(body))
		capped.Regions, capped.RegionsCapped = capped.Regions[:kept], true
		r.Segmentation = &capped
	}
}
