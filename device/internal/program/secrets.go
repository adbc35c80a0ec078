package program

import (
	"net/url"
	"regexp"
	"slices"
	"strings"
)

// Hidden stands for a secret.
const Hidden = "xxxxx"

const secretName = `(?i:(?:pass(?:word|wd|phrase)?|pwd|pw|secret|token|(?:api|access)[-_]?key)\b)`

var (
	// secretPatterns find a secret, their one group, within an argument.
	secretPatterns = []*regexp.Regexp{
		// A password in a URL may itself hold "@" or "/", since people do not escape them.
		regexp.MustCompile(`://[^\s:/]*:(\S+)@`),
		regexp.MustCompile(`(?:\b|_)` + secretName + `=(?:"([^"]+)"|'([^']+)'|([^\s&"']+))`),
		regexp.MustCompile(`(?:^|\s)-[\w-]*\b` + secretName + `\s+(\S+)`),
		regexp.MustCompile(`(?:^|\s)(?:-u|--user)[\s=]+[^\s:]*:(\S+)`),
		regexp.MustCompile(`(?i)\bauthorization:\s*\w+\s+([^\s"']+)`),
	}
	// An argument after a secretOption is a secret, and one after a loginOption is USER:PASSWORD.
	secretOption = regexp.MustCompile(`^-[\w-]*(?:\b|_)` + secretName + `$`)
	loginOption  = regexp.MustCompile(`^(?:-u|--user)$`)
)

// HideSecrets returns the arguments with their passwords and tokens replaced.
func HideSecrets(args []string) []string {
	hidden, _ := findSecrets(args)
	return hidden
}

func findSecrets(args []string) (hidden, secrets []string) {
	hidden = slices.Clone(args)
	for i := 1; i < len(args); i++ {
		user, password, isLogin := strings.Cut(args[i], ":")
		switch {
		case secretOption.MatchString(args[i-1]):
			hidden[i], secrets = Hidden, append(secrets, args[i])
		case loginOption.MatchString(args[i-1]) && isLogin:
			hidden[i], secrets = user+":"+Hidden, append(secrets, password)
		default:
			hidden[i] = hidePatterns(args[i], func(secret string) { secrets = append(secrets, secret) })
		}
	}
	return hidden, secrets
}

func hidePatterns(text string, found func(secret string)) string {
	for _, pattern := range secretPatterns {
		for _, match := range slices.Backward(pattern.FindAllStringSubmatchIndex(text, -1)) {
			group := 2 + slices.IndexFunc(match[2:], func(offset int) bool { return offset >= 0 })
			start, end := match[group], match[group+1]
			found(text[start:end])
			text = text[:start] + Hidden + text[end:]
		}
	}
	return text
}

// censor removes the secrets of a program's arguments from what the program says.
type censor struct {
	// secrets has the longest first, since one may contain another.
	secrets []string
}

func newCensor(args []string) censor {
	_, found := findSecrets(args)
	var secrets []string
	for _, secret := range found {
		plain, _ := url.PathUnescape(secret)
		secrets = append(secrets, secret, plain, url.QueryEscape(secret))
		// A program that takes "@" or "/" for the password's end prints the rest as a host or a path.
		for piece := range strings.FieldsFuncSeq(secret, func(r rune) bool { return strings.ContainsRune("@/?#\r\n", r) }) {
			if len(piece) >= minPiece {
				secrets = append(secrets, piece)
			}
		}
	}
	slices.SortFunc(secrets, func(a, b string) int { return len(b) - len(a) })
	return censor{slices.DeleteFunc(secrets, func(s string) bool { return s == "" })}
}

// minPiece is the shortest part of a secret that is worth hiding on its own.
const minPiece = 3

// hide censors a line. One that was cut may end in the start of a secret.
func (c censor) hide(line string, cut bool) string {
	for _, secret := range c.secrets {
		line = strings.ReplaceAll(line, secret, Hidden)
	}
	for _, secret := range c.secrets {
		for n := min(len(secret), len(line)); cut && n > 0; n-- {
			if rest, found := strings.CutSuffix(line, secret[:n]); found {
				line = rest
				break
			}
		}
	}
	return hidePatterns(line, func(string) {})
}
