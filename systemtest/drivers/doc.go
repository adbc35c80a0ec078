// Package drivers tests the built binary against the kernel's vivid camera and gpio-sim chip.
// Its test binary boots one virtual machine with tools/vmrun, and runs itself there as root.
package drivers
