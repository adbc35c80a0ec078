package testkit

import (
	"net"
	"testing"
)

func TestAFreeAddressIsGivenToNoOtherTest(t *testing.T) {
	address := FreeAddress(t)
	if reserve(t, address) {
		t.Error("the address was given twice")
	}
	listener, err := net.Listen("tcp", address.String())
	Must(t, err)
	listener.Close()
}
