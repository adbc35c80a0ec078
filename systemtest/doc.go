// Package systemtest tries the built program against Mosquitto. Its tests have the
// build tag system and need Debian's mosquitto and mosquitto-clients. Those of a
// failing disk also need unshare, nsenter and mount, and permission to make a user namespace.
//
// Most tests only wait, and run side by side, each with its own ports and folders.
// One that keeps the processors busy, as Chromium does, does not call t.Parallel, so that it starves no other.
package systemtest
