package config

import (
	"crypto/tls"
	"errors"
	"net"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
)

const (
	defaultSpoolMB = 256
	minSpoolMB     = 0.05
	maxSpoolMB     = 1e5
)

var localhost = netip.AddrFrom4([4]byte{127, 0, 0, 1})

// MQTT says which broker to publish to, and how much to keep for it.
type MQTT struct {
	// Broker is the HOST:PORT of an external broker, or empty for the embedded one.
	Broker string
	// Listen is the embedded broker's address.
	Listen netip.AddrPort
	// UseExisting says to publish to whatever has Listen's port already.
	UseExisting bool
	// Username and Password are given to an external broker, and demanded by the embedded one.
	Username, Password string
	// With neither of these set, the password came from the broker's URL.
	PasswordFile, PasswordCredential string

	// TLS is nil for a plain connection.
	TLS                       *tls.Config
	CAFile, CertFile, KeyFile string

	// SpoolMB caps the results that wait for the broker, in units of 10^6 bytes.
	SpoolMB float64
}

// SpoolBytes returns the cap on spooled results.
func (m MQTT) SpoolBytes() int64 { return int64(m.SpoolMB * 1e6) }

var mqttKeys = []string{
	"broker", "listen", "use_existing", "username", "password_file", "password_credential", "ca_file", "cert_file", "key_file", "spool_mb",
}

func defaultMQTT() MQTT {
	return MQTT{Listen: netip.AddrPortFrom(localhost, mqttPort), SpoolMB: defaultSpoolMB}
}

func readMQTT(t Table, m *MQTT) {
	t.rejectUnknown(mqttKeys)
	if t.Number("spool_mb", &m.SpoolMB) && (m.SpoolMB < minSpoolMB || m.SpoolMB > maxSpoolMB) {
		t.Fail("spool_mb", "must be from %v to %.0f, not %v", minSpoolMB, maxSpoolMB, m.SpoolMB)
	}
	var access BrokerAccess
	t.Text("broker", &access.URL)
	t.Text("username", &access.Username)
	t.Path("password_file", &access.PasswordFile)
	t.Text("password_credential", &access.PasswordCredential)
	t.Path("ca_file", &access.CAFile)
	t.Path("cert_file", &access.CertFile)
	t.Path("key_file", &access.KeyFile)

	endpoint, err := access.Endpoint()
	if mistake, is := errors.AsType[*AccessError](err); is {
		t.Check(mistake.Key, mistake.Err)
		return
	}
	m.Broker, m.Username, m.Password, m.TLS = endpoint.Address, endpoint.Username, endpoint.Password, endpoint.TLS
	m.PasswordFile, m.PasswordCredential = access.PasswordFile, access.PasswordCredential
	m.CAFile, m.CertFile, m.KeyFile = access.CAFile, access.CertFile, access.KeyFile
	if m.Broker == "" {
		readEmbedded(t, m)
		return
	}
	for _, key := range []string{"listen", "use_existing"} {
		if t.Has(key) {
			t.Fail(key, "is for the embedded broker, which does not run when broker is set")
		}
	}
}

func readEmbedded(t Table, m *MQTT) {
	if m.Username != "" && m.Password == "" {
		t.Fail("username", "needs broker to be set or, for the embedded broker's login, password_file")
	}
	t.Boolean("use_existing", &m.UseExisting)
	var listen string
	if !t.Text("listen", &listen) {
		return
	}
	var err error
	if m.Listen, err = parseListen(listen); err == nil && !m.Listen.Addr().IsLoopback() && m.Password == "" {
		err = errors.New("the embedded broker has no login, so it listens on loopback only, such as 127.0.0.1; " +
			"to let other machines in, set username and password_file")
	}
	t.Check("listen", err)
}

func parseListen(address string) (netip.AddrPort, error) {
	host, port, err := splitAddress(address)
	switch {
	case err != nil:
		return netip.AddrPort{}, err
	case host == "":
		return netip.AddrPortFrom(netip.IPv4Unspecified(), port), nil
	case strings.EqualFold(host, "localhost"):
		return netip.AddrPortFrom(localhost, port), nil
	}
	ip, err := netip.ParseAddr(host)
	if err != nil {
		return netip.AddrPort{}, errors.New("the host must be an IP address of this machine, such as 127.0.0.1")
	}
	return netip.AddrPortFrom(ip.Unmap(), port), nil
}

func splitAddress(address string) (host string, port uint16, err error) {
	host, portText, err := net.SplitHostPort(address)
	if err != nil {
		return "", 0, errors.New("must be HOST:PORT")
	}
	port, err = parsePort(portText)
	return host, port, err
}

func parsePort(text string) (uint16, error) {
	port, err := strconv.ParseUint(text, 10, 16)
	if err != nil || port == 0 {
		return 0, errors.New("the port must be from 1 to 65535")
	}
	return uint16(port), nil
}

type printedMQTT struct {
	Broker             string  `toml:"broker,omitempty"`
	Listen             string  `toml:"listen,omitempty"`
	UseExisting        *bool   `toml:"use_existing"`
	Username           string  `toml:"username,omitempty"`
	PasswordFile       string  `toml:"password_file,omitempty"`
	PasswordCredential string  `toml:"password_credential,omitempty"`
	CAFile             string  `toml:"ca_file,omitempty"`
	CertFile           string  `toml:"cert_file,omitempty"`
	KeyFile            string  `toml:"key_file,omitempty"`
	SpoolMB            float64 `toml:"spool_mb"`
}

func (m MQTT) printed() printedMQTT {
	printed := printedMQTT{
		Username: m.Username, PasswordFile: m.PasswordFile, PasswordCredential: m.PasswordCredential,
		CAFile: m.CAFile, CertFile: m.CertFile, KeyFile: m.KeyFile, SpoolMB: m.SpoolMB,
	}
	if m.Broker == "" {
		printed.Listen, printed.UseExisting = m.Listen.String(), &m.UseExisting
		return printed
	}
	broker := url.URL{Scheme: "tcp", Host: m.Broker}
	if m.TLS != nil {
		broker.Scheme = "mqtts"
	}
	if m.Password != "" && m.PasswordFile == "" && m.PasswordCredential == "" {
		broker.User, printed.Username = url.UserPassword(m.Username, m.Password), ""
	}
	printed.Broker = broker.Redacted()
	return printed
}
