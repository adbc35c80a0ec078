//go:build system

package systemtest

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"isograin/internal/testkit"
)

func TestMakeDebFromAClone(t *testing.T) {
	clone, commit := cloneRepository(t)
	outputIn(t, clone, "make", "deb")
	roots := t.TempDir()
	targets := []struct{ arch, emulator, kernel string }{
		{"amd64", "env", ""}, {"arm64", "qemu-aarch64", "neon"}, {"armhf", "qemu-arm", "go,"},
	}
	for _, target := range targets {
		packages, _ := filepath.Glob(clone + "/dist/isograin_*_" + target.arch + ".deb")
		if len(packages) != 1 || outputIn(t, ".", "dpkg-deb", "--field", packages[0], "Architecture") != target.arch {
			t.Fatalf("the packages for %s are %v", target.arch, packages)
		}
		outputIn(t, roots, "dpkg-deb", "--extract", packages[0], target.arch)
	}
	testkit.Must(t, os.RemoveAll(clone))

	for _, target := range targets {
		t.Run(target.arch, func(t *testing.T) {
			program := filepath.Join(roots, target.arch, "usr/bin/isograin")
			if version := outputIn(t, "/", target.emulator, program, "--version"); !strings.Contains(version, commit+", kernel "+target.kernel) {
				t.Errorf("the version is %s", version)
			}
			checkAVerdictIsPublished(t, target.emulator, program)
		})
	}
	checkManPageAndCompletions(t, roots+"/amd64/usr")
	checkReadmeLinks(t, roots+"/amd64/usr/share/doc/isograin")
}

func checkReadmeLinks(t *testing.T, dir string) {
	links := regexp.MustCompile(`\]\(([^):#]+)[#)]`).FindAllStringSubmatch(outputIn(t, dir, "cat", "README.md"), -1)
	if len(links) == 0 {
		t.Error("the README links to no file")
	}
	for _, link := range links {
		if _, err := os.Stat(filepath.Join(dir, link[1])); err != nil {
			t.Errorf("the packaged README has a dead link: %v", err)
		}
	}
}

func checkManPageAndCompletions(t *testing.T, usr string) {
	asUser := []string{"env", "PATH=" + usr + "/bin:" + os.Getenv("PATH"), "HOME=" + t.TempDir()}
	for _, locale := range []string{"C", "C.UTF-8"} {
		const render = "LC_ALL=$0 MANWIDTH=80 man --warnings=w -l share/man/man1/isograin.1.gz >~/page && grep -c 'not a medical device' ~/page"
		if output := outputIn(t, usr, append(asUser, "sh", "-c", render, locale)...); output != "1" {
			t.Errorf("in the locale %s, man says:\n%s", locale, output)
		}
	}
	for _, shell := range [][]string{
		{"bash", "-c", `. /usr/share/bash-completion/bash_completion; . share/bash-completion/completions/isograin
			COMP_WORDS=(isograin seg) COMP_CWORD=1 COMP_LINE='isograin seg' COMP_POINT=12; __start_isograin; echo "${COMPREPLY[@]}"`},
		{"fish", "--no-config", "-c", "source share/fish/vendor_completions.d/isograin.fish; complete -C 'isograin seg'"},
		// Outside its line editor, zsh's function that shows the choices must be replaced.
		{"zsh", "-fc", `fpath+=($PWD/share/zsh/vendor-completions); autoload compinit; compinit -uD
			_describe() { print $completions }; words=(isograin seg) CURRENT=2; $_comps[isograin]`},
	} {
		if output := outputIn(t, usr, append(asUser, shell...)...); !strings.Contains(output, "segment") {
			t.Errorf("%s completes \"seg\" to %q", shell[0], output)
		}
	}
}
