package transport

// Delivery says what happens to a message while the broker is slow or out of reach.
//
// Kept, Live and Event messages wait in the spool until the broker has acknowledged them (QoS 1).
// Each kind keeps its own order, and a few messages may arrive twice after a lost connection.
type Delivery int

const (
	// Kept is for results that must not be lost, such as those of files. They may
	// fill half of the spool, and then Publish waits for room.
	Kept Delivery = iota
	// Live is for results of a source that cannot wait, such as a camera. In a full spool the oldest make room.
	Live
	// Event is for rare and urgent messages. They go out ahead of results, and have room
	// of their own in the spool, in which the oldest make room.
	Event
	// State sets a topic's retained message, or deletes it if the payload is empty. Each topic's latest
	// payload is held in memory, goes out ahead of events, and is sent again on each connection.
	State
	// Latest is for previews of up to 512 KiB. The payload replaces its topic's unsent one, goes out
	// (QoS 0) only when nothing else is due, and is dropped if there is no connection.
	Latest
)
