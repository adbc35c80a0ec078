package config

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

const (
	mqttTLSPort = 8883
	// maxCredentialBytes is the longest string that an MQTT packet can hold.
	maxCredentialBytes = 65535
	// credentialStore is where systemd looks for a credential given by name alone.
	credentialStore = "/etc/credstore"
)

// BrokerAccess is how a user describes a broker, in the configuration or in flags. Any field may be empty.
type BrokerAccess struct {
	// URL is tcp://HOST:PORT or mqtts://HOST:PORT, perhaps with a login.
	URL, Username string
	// PasswordCredential names a systemd credential.
	PasswordFile, PasswordCredential string
	CAFile, CertFile, KeyFile        string
}

// Endpoint is a BrokerAccess with its URL taken apart and its files read.
type Endpoint struct {
	// Address is HOST:PORT.
	Address, Username, Password string
	// TLS is nil for a plain connection.
	TLS *tls.Config
}

// AccessError is a mistake in a BrokerAccess. It never holds a secret.
type AccessError struct {
	// Key is the field's key under [mqtt], such as "password_file"; that of URL is "broker".
	Key string
	Err error
}

func (e *AccessError) Error() string { return e.Key + ": " + e.Err.Error() }

// Endpoint checks the description and reads its files. Its error is an *AccessError.
func (a BrokerAccess) Endpoint() (Endpoint, error) {
	var endpoint Endpoint
	for _, step := range []func(*Endpoint) (string, error){a.readURL, a.readLogin, a.readCertificates} {
		if key, err := step(&endpoint); err != nil {
			return Endpoint{}, &AccessError{key, err}
		}
	}
	return endpoint, nil
}

// readURL quotes no part of the URL in its errors, since in a malformed one the password could be anywhere.
func (a BrokerAccess) readURL(e *Endpoint) (key string, err error) {
	if a.URL == "" {
		return "", nil
	}
	text := strings.TrimSpace(a.URL)
	if !strings.Contains(text, "://") {
		text = "tcp://" + text
	}
	u, err := url.Parse(text)
	if err != nil || u.Hostname() == "" || (u.Path != "" && u.Path != "/") || u.RawQuery != "" || u.Fragment != "" ||
		(strings.Contains(u.Hostname(), ":") && !strings.HasPrefix(u.Host, "[")) {
		return "broker", errors.New(`must look like "tcp://HOST:1883"; a password with special characters belongs in password_file`)
	}
	usualPort := mqttPort
	switch u.Scheme {
	case "tcp", "mqtt":
	case "mqtts", "ssl", "tls":
		usualPort, e.TLS = mqttTLSPort, &tls.Config{ServerName: u.Hostname(), MinVersion: tls.VersionTLS12}
	case "ws", "wss":
		return "broker", errors.New("WebSockets are not supported; use tcp:// or, for TLS, mqtts://")
	default:
		return "broker", errors.New("must start with tcp:// or, for TLS, mqtts://")
	}
	port, err := parsePort(cmp.Or(u.Port(), strconv.Itoa(usualPort)))
	if err != nil {
		return "broker", err
	}
	e.Address, e.Username = net.JoinHostPort(u.Hostname(), strconv.Itoa(int(port))), u.User.Username()
	if e.Password, _ = u.User.Password(); e.Password != "" && e.Username == "" {
		return "broker", errors.New("has a password but no user name")
	}
	return "", nil
}

func (a BrokerAccess) readLogin(e *Endpoint) (key string, err error) {
	if a.Username != "" && e.Username != "" {
		return "username", errors.New("the broker's URL already has one")
	}
	if e.Username = cmp.Or(e.Username, a.Username); len(e.Username) > maxCredentialBytes {
		return "username", fmt.Errorf("MQTT allows at most %d bytes", maxCredentialBytes)
	}
	key = "broker"
	if a.PasswordFile != "" {
		key, err = "password_file", setPassword(e, a.PasswordFile)
	}
	if a.PasswordCredential != "" && err == nil {
		key, err = "password_credential", setPasswordFromCredential(e, a.PasswordCredential)
	}
	if err == nil && len(e.Password) > maxCredentialBytes {
		err = fmt.Errorf("MQTT allows a password of at most %d bytes", maxCredentialBytes)
	}
	return key, err
}

func setPassword(e *Endpoint, path string) error {
	if e.Password != "" {
		return errors.New("there is already a password; give it in one way only")
	}
	if e.Username == "" {
		return errors.New("needs username to be set")
	}
	text, err := readText(path)
	if err != nil {
		return err
	}
	if e.Password = strings.TrimRight(string(text), "\r\n"); e.Password == "" || strings.Contains(e.Password, "\n") {
		return fmt.Errorf("%s must hold one line, the password", path)
	}
	return nil
}

// setPasswordFromCredential falls back on systemd's own store, so that a check outside the service works too.
func setPasswordFromCredential(e *Endpoint, name string) error {
	if name != filepath.Base(name) || !filepath.IsLocal(name) {
		return errors.New("must be a credential's name; a path belongs in password_file")
	}
	err := setPassword(e, filepath.Join(cmp.Or(os.Getenv("CREDENTIALS_DIRECTORY"), credentialStore), name))
	if errors.Is(err, os.ErrNotExist) || errors.Is(err, os.ErrPermission) {
		return fmt.Errorf("%w; give the service LoadCredential=%s:FILE or, outside systemd, set CREDENTIALS_DIRECTORY", err, name)
	}
	return err
}

func (a BrokerAccess) readCertificates(e *Endpoint) (key string, err error) {
	const needsTLS = "is for TLS, so broker must start with mqtts://"
	switch {
	case a.CertFile != "" && a.KeyFile == "":
		return "cert_file", errors.New("needs key_file, which may be the same file")
	case a.KeyFile != "" && a.CertFile == "":
		return "key_file", errors.New("needs cert_file")
	case e.TLS == nil && a.CAFile != "":
		return "ca_file", errors.New(needsTLS)
	case e.TLS == nil && a.CertFile != "":
		return "cert_file", errors.New(needsTLS)
	}
	if a.CAFile != "" {
		if e.TLS.RootCAs, err = readAuthorities(a.CAFile); err != nil {
			return "ca_file", err
		}
	}
	if a.CertFile == "" {
		return "", nil
	}
	pair, key, err := a.readKeyPair()
	// Reading again for each connection picks up a renewed certificate without a restart.
	e.TLS.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
		if renewed, _, err := a.readKeyPair(); err == nil {
			return &renewed, nil
		}
		return &pair, nil
	}
	return key, err
}

func readAuthorities(path string) (*x509.CertPool, error) {
	text, err := readPEM(path, "CERTIFICATE")
	if err != nil {
		return nil, err
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(text) {
		return nil, fmt.Errorf("%s holds no certificate that can be read", path)
	}
	return pool, nil
}

func (a BrokerAccess) readKeyPair() (pair tls.Certificate, key string, err error) {
	certificate, err := readPEM(a.CertFile, "CERTIFICATE")
	if err != nil {
		return pair, "cert_file", err
	}
	private, err := readPEM(a.KeyFile, "PRIVATE KEY")
	if err != nil {
		return pair, "key_file", err
	}
	if strings.Contains(string(private), "ENCRYPTED") {
		return pair, "key_file", fmt.Errorf("%s needs a passphrase; remove it with: openssl pkey -in OLD -out NEW", a.KeyFile)
	}
	pair, err = tls.X509KeyPair(certificate, private)
	return pair, "key_file", err
}

func readPEM(path, label string) ([]byte, error) {
	text, err := readText(path)
	if _, unreadable := errors.AsType[*os.PathError](err); unreadable {
		return nil, err
	}
	if !strings.Contains(string(text), label+"-----") {
		return nil, fmt.Errorf("%s must be a PEM file of at most %d KiB, with a %s", path, maxTextBytes>>10, label)
	}
	return text, nil
}
