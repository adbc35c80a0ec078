// Package topic names isograin's MQTT topics.
package topic

// The payloads of the status topics.
const (
	Online  = "online"
	Offline = "offline"
	Stopped = "stopped"
)

// OfDevice returns the full name of one of a device's topics, such as "health", or of a filter.
func OfDevice(device, subtopic string) string { return "isograin/" + device + "/" + subtopic }

// OfSource returns the full name of one of a source's topics, such as "result".
func OfSource(device, source, subtopic string) string { return OfDevice(device, source+"/"+subtopic) }

// Status returns the payload of a source's status topic.
func Status(online bool) string {
	if online {
		return Online
	}
	return Offline
}
