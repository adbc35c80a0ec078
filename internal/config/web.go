package config

import (
	"errors"
	"strings"
)

// defaultWebListen is reached only from the box itself.
const defaultWebListen = "127.0.0.1:8080"

// Web says where the page is served, and to whom.
type Web struct {
	// Listen is IP:PORT, or empty for no page.
	Listen string
	// Optional says that nobody chose Listen, so the daemon does without the page if the port is busy.
	Optional bool
	// Username and Password are both empty if the page takes no login.
	Username, Password               string
	PasswordFile, PasswordCredential string
}

var webKeys = []string{"listen", "username", "password_file", "password_credential"}

func defaultWeb() Web { return Web{Listen: defaultWebListen, Optional: true} }

func readWeb(t Table, web *Web, mqtt MQTT) {
	t.rejectUnknown(webKeys)
	readWebLogin(t, web)
	if web.Optional = !t.Text("listen", &web.Listen); web.Listen == "" {
		return
	}
	address, err := parseListen(web.Listen)
	t.Check("listen", err)
	web.Listen = address.String()
	if broker := mqtt.Listen; err == nil && !web.Optional && mqtt.Broker == "" && address.Port() == broker.Port() &&
		(address.Addr() == broker.Addr() || address.Addr().IsUnspecified() || broker.Addr().IsUnspecified()) {
		t.Fail("listen", "the embedded broker has port %d too; choose another", broker.Port())
	}
	// A login that is there but wrong has been reported already.
	if err == nil && !address.Addr().IsLoopback() && !t.Has("password_file") && !t.Has("password_credential") {
		t.Fail("listen", "the page has no login, so it listens on loopback only, such as 127.0.0.1; "+
			"to let other machines in, set username and password_file under [web]")
	}
}

func readWebLogin(t Table, web *Web) {
	if t.Text("username", &web.Username) && strings.Contains(web.Username, ":") {
		t.Fail("username", "must not hold a colon, which ends the name in an HTTP login")
	}
	t.Path("password_file", &web.PasswordFile)
	if t.Text("password_credential", &web.PasswordCredential) && web.PasswordCredential == "" {
		t.Fail("password_credential", "must be a credential's name")
	}
	login, err := BrokerAccess{Username: web.Username, PasswordFile: web.PasswordFile, PasswordCredential: web.PasswordCredential}.Endpoint()
	if mistake, is := errors.AsType[*AccessError](err); is {
		t.Check(mistake.Key, mistake.Err)
	} else if web.Password = login.Password; web.Username != "" && web.Password == "" {
		t.Fail("username", "needs password_file or password_credential")
	}
}

// printedWeb is one of two structs, since a tag cannot vary.
type printedWeb any

// printed gives the default address as a comment, since setting it makes a busy port an error.
func (w Web) printed() printedWeb {
	type Login struct {
		Username           string `toml:"username,omitempty"`
		PasswordFile       string `toml:"password_file,omitempty"`
		PasswordCredential string `toml:"password_credential,omitempty"`
	}
	login := Login{w.Username, w.PasswordFile, w.PasswordCredential}
	if w.Optional {
		return struct {
			Listen string `toml:"listen,commented"`
			Login
		}{w.Listen, login}
	}
	return struct {
		Listen string `toml:"listen"`
		Login
	}{w.Listen, login}
}
