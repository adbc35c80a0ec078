package config_test

import (
	"crypto/tls"
	"fmt"
	"os"
	"strings"
	"testing"

	. "isograin/internal/config"
	"isograin/internal/daemon"
	"isograin/internal/testkit"
)

const mqttTestSource = "\n[[source]]\nname = 's'\nkind = 'simulator'\n"

// mqttTestDir returns a folder with a password, an authority, and two certificates with their keys.
func mqttTestDir(t *testing.T) string {
	dir, authority := t.TempDir(), testkit.NewAuthority(t)
	files := map[string]string{"ca.pem": authority.File}
	files["box.pem"], files["box.key"] = authority.Issue("box")
	files["renewed.pem"], files["renewed.key"] = authority.Issue("renewed")
	for name, path := range files {
		testkit.Must(t, os.Rename(path, dir+"/"+name))
	}
	testkit.WriteFile(t, dir, "password", []byte("\ufeffhunter2\r\n"))
	testkit.WriteFile(t, dir, "locked.key", []byte("-----BEGIN ENCRYPTED PRIVATE KEY-----\n"))
	t.Setenv("CREDENTIALS_DIRECTORY", dir)
	return dir
}

func loadMQTT(t *testing.T, dir, settings string) (Config, error) {
	return daemon.LoadConfig(testkit.WriteFile(t, dir, "box.toml", []byte("[mqtt]\n"+settings+mqttTestSource)))
}

func TestMQTTSettingsArePrintedWithoutSecretsAndLoadAgain(t *testing.T) {
	dir := mqttTestDir(t)
	for settings, want := range map[string]string{
		"broker = 'host'": "host:1883 127.0.0.1:1883 : false 256000000",
		"broker = 'SSL://host'\nca_file = 'ca.pem'": "host:8883 127.0.0.1:1883 : true 256000000",
		"broker = 'mqtts://ann@host:1'\npassword_credential = 'password'\ncert_file = 'box.pem'\nkey_file = 'box.key'": "host:1 127.0.0.1:1883 ann:hunter2 true 256000000",
		"listen = ':1884'\nusername = 'ann'\npassword_file = 'password'\nspool_mb = 0.5":                               " 0.0.0.0:1884 ann:hunter2 false 500000",
	} {
		config, err := loadMQTT(t, dir, settings)
		testkit.Must(t, err)
		printed, err := config.TOML()
		testkit.Must(t, err)
		again, err := daemon.LoadConfig(testkit.WriteFile(t, t.TempDir(), "printed.toml", printed))
		testkit.Must(t, err)
		for _, m := range []MQTT{config.MQTT, again.MQTT} {
			if got := fmt.Sprintf("%v %v %s:%s %v %d", m.Broker, m.Listen, m.Username, m.Password, m.TLS != nil, m.SpoolBytes()); got != want {
				t.Errorf("%s\ngives %q, want %q", settings, got, want)
			}
		}
		if strings.Contains(string(printed), "hunter2") {
			t.Errorf("the password is in\n%s", printed)
		}
	}
}

func TestMQTTMistakesNameTheirLineAndCause(t *testing.T) {
	dir := mqttTestDir(t)
	const secure, login = "broker = 'mqtts://host'\n", "broker = 'ann@host'\n"
	for settings, want := range map[string]string{
		"listen = '0.0.0.0:1883'":                                            "line 2: listen: the embedded broker has no login",
		"listen = '[::]:1883'":                                               "line 2: listen: the embedded broker has no login",
		"listen = ':1883'":                                                   "line 2: listen: the embedded broker has no login",
		"listen = '192.0.2.1:1883'\nusername = 'ann'":                        "line 2: listen: the embedded broker has no login",
		"listen = ':1883'\npassword_file = 'password'":                       "line 3: password_file: needs username",
		"listen = 'box:1883'":                                                "line 2: listen: the host must be an IP address",
		"spool_mb = 0":                                                       "line 2: spool_mb: must be from 0.05 to 100000",
		"broker = 'wss://host'":                                              "line 2: broker: WebSockets are not supported",
		"ca_file = 'ca.pem'":                                                 "line 2: ca_file: is for TLS",
		login + "cert_file = 'box.pem'\nkey_file = 'box.key'":                "line 3: cert_file: is for TLS",
		login + "password_credential = '../password'":                        "line 3: password_credential: must be a credential's name",
		login + "password_credential = 'missing'":                            "LoadCredential=missing:FILE",
		login + "password_file = 'password'\npassword_credential = 'ca.pem'": "line 4: password_credential: there is already a password",
		secure + "ca_file = 'password'":                                      "line 3: ca_file: " + dir + "/password must be a PEM file",
		secure + "ca_file = 'missing'":                                       "line 3: ca_file: open ",
		secure + "cert_file = 'box.pem'":                                     "line 3: cert_file: needs key_file",
		secure + "key_file = 'box.key'":                                      "line 3: key_file: needs cert_file",
		secure + "cert_file = 'box.key'\nkey_file = 'box.pem'":               "line 3: cert_file: " + dir + "/box.key must be a PEM file",
		secure + "cert_file = 'box.pem'\nkey_file = 'renewed.key'":           "line 4: key_file: tls: private key does not match",
		secure + "cert_file = 'box.pem'\nkey_file = 'locked.key'":            "needs a passphrase",
	} {
		if _, err := loadMQTT(t, dir, settings); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s\ngives %v, want %q", settings, err, want)
		}
	}
}

func TestARenewedCertificateIsUsedOnceItsKeyIsThere(t *testing.T) {
	dir := mqttTestDir(t)
	endpoint, err := BrokerAccess{URL: "mqtts://host", CertFile: dir + "/box.pem", KeyFile: dir + "/box.key"}.Endpoint()
	testkit.Must(t, err)
	for _, step := range []struct{ extension, want string }{{".pem", "box"}, {".key", "renewed"}} {
		testkit.Must(t, os.Rename(dir+"/renewed"+step.extension, dir+"/box"+step.extension))
		pair, err := endpoint.TLS.GetClientCertificate(&tls.CertificateRequestInfo{})
		if testkit.Must(t, err); pair.Leaf.Subject.CommonName != step.want {
			t.Errorf("with the new %s, the certificate is for %q", step.extension, pair.Leaf.Subject.CommonName)
		}
	}
}
