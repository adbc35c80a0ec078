package config_test

import (
	"path/filepath"
	"strings"
	"testing"

	. "isograin/internal/config"
	"isograin/internal/testkit"
)

func TestWebKeysLoadAndPrint(t *testing.T) {
	dir := t.TempDir()
	file := testkit.WriteFile(t, dir, "pw", []byte(secret+"\r\n"))
	t.Setenv("CREDENTIALS_DIRECTORY", filepath.Dir(file))
	for keys, want := range map[string]Web{
		"":                          {Listen: "127.0.0.1:8080", Optional: true},
		"listen = ''":               {},
		"listen = '127.0.0.1:8080'": {Listen: "127.0.0.1:8080"},
		"listen = 'LocalHost:81'":   {Listen: "127.0.0.1:81"},
		"listen = '[::1]:81'":       {Listen: "[::1]:81"},
		"listen = ':81'\nusername = 'ann'\npassword_file = 'pw'": {
			Listen: "0.0.0.0:81", Username: "ann", Password: secret, PasswordFile: file},
		"username = 'ann'\npassword_credential = 'pw'": {
			Listen: "127.0.0.1:8080", Optional: true, Username: "ann", Password: secret, PasswordCredential: "pw"},
	} {
		loaded := mustLoad(t, dir, "[web]\n"+keys+"\n"+folderSource)
		printed, err := loaded.TOML()
		testkit.Must(t, err)
		if again := mustLoad(t, dir, string(printed)).Web; loaded.Web != want || again != want {
			t.Errorf("%q: got %+v and then %+v, want %+v", keys, loaded.Web, again, want)
		}
		if text := string(printed); strings.Contains(text, secret) || !strings.Contains(text, "listen = '"+want.Listen+"'") {
			t.Errorf("%q printed as:\n%s", keys, text)
		}
	}
}

func TestWebKeyMistakes(t *testing.T) {
	dir := t.TempDir()
	testkit.WriteFile(t, dir, "pw", []byte(secret))
	testkit.WriteFile(t, dir, "empty", nil)
	for keys, words := range map[string]string{
		"listen = '0.0.0.0:8080'":                 "2: listen: the page has no login",
		"listen = ':8080'":                        "2: listen: the page has no login",
		"listen = '[::]:8080'":                    "2: listen: the page has no login",
		"listen = 'box.example:8080'":             "2: listen: the host must be an IP address",
		"listen = '8080'":                         "2: listen: must be HOST:PORT",
		"listen = 8080":                           "2: listen: must be text",
		"username = 'ann'":                        "2: username: needs password_file",
		"username = 'a:b'\npassword_file = 'pw'":  "2: username: must not hold a colon",
		"password_file = 'pw'":                    "2: password_file: needs username",
		"username = 'a'\npassword_file = 'empty'": "must hold one line",
		"username = 'a'\npassword_file = 'none'":  "3: password_file: open",
		"password_credential = ''":                "2: password_credential: must be a credential's name",
		"password = '" + secret + "'":             `2: unknown key "password"`,
	} {
		_, err := load(t, dir, "[web]\n"+keys+"\n"+folderSource)
		if err == nil || !strings.Contains(err.Error(), words) || strings.Contains(err.Error(), secret) {
			t.Errorf("%q: got %v, want %q", keys, err, words)
		}
	}
}
