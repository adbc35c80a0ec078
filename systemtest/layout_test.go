//go:build system

package systemtest

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

func TestV4L2LayoutsOnEveryArchitecture(t *testing.T) {
	for arch, emulator := range map[string]string{"amd64": "env", "arm64": "qemu-aarch64", "arm": "qemu-arm"} {
		cmd := exec.Command("go", "test", "-count=1", "-v", "-tags", "system", "-exec", emulator, "-run", "TestLayouts", "isograin/device/internal/v4l2")
		cmd.Env = append(os.Environ(), "CGO_ENABLED=0", "GOARCH="+arch)
		if output, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(output), "--- PASS: TestLayouts") {
			t.Errorf("%s: %v; this needs qemu-user, gcc, and the cross compilers and C headers for arm64 and armhf\n%s", arch, err, output)
		}
	}
}
