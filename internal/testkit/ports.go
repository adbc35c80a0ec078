package testkit

import (
	"math/rand/v2"
	"net"
	"net/netip"
	"syscall"
	"testing"
)

// FreeAddress returns a loopback address on which nothing listens, and which no other test is given until this
// one ends. Its port is below the range that the kernel hands out, so no client is given it either.
func FreeAddress(t testing.TB) netip.AddrPort {
	t.Helper()
	for range 100 {
		address := netip.AddrPortFrom(netip.MustParseAddr("127.0.0.1"), uint16(12000+rand.N(20000)))
		if reserve(t, address) {
			return address
		}
	}
	t.Fatal("found no free port")
	return netip.AddrPort{}
}

// reserve holds the UDP port of the same number. That is a lock which tests in
// other processes see, and which lasts while the test's own server is down.
func reserve(t testing.TB, address netip.AddrPort) bool {
	lock, err := net.ListenPacket("udp", address.String())
	if err != nil {
		return false
	}
	t.Cleanup(func() { lock.Close() })
	// A child that another test forked now would keep the listener open until its exec.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	listener, err := net.Listen("tcp", address.String())
	return err == nil && listener.Close() == nil
}
