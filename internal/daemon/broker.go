package daemon

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"isograin/internal/transport"
)

// openBroker starts the embedded broker, unless the daemon is to use one that has its port.
func (d *Daemon) openBroker() (err error) {
	mqtt, listen := d.config.MQTT, d.config.MQTT.Listen
	// Taking the port while that broker is down would acknowledge its backlog to nobody, and keep it from starting.
	note := filepath.Join(d.config.StateDir, "existing-broker")
	if address, _ := os.ReadFile(note); mqtt.UseExisting && string(address) == listen.String() {
		d.broker.Address = listen.String()
		d.log.Info("using the broker that was there before; to run the embedded one, delete the file", "address", d.broker.Address, "file", note)
		return nil
	}
	d.embedded, err = transport.OpenBroker(mqtt.Embedded(d.config.StateDir), d.log)
	switch busy := errors.Is(err, transport.ErrPortBusy); {
	case err == nil:
		d.broker = d.embedded.Endpoint()
		d.log.Info("embedded broker listening", "address", d.embedded.Address().String())
		return nil
	case busy && mqtt.UseExisting:
		d.broker.Address = listen.String()
		d.log.Info("using the broker that is there already", "address", d.broker.Address)
		if err := errors.Join(os.MkdirAll(d.config.StateDir, 0o750), os.WriteFile(note, []byte(d.broker.Address), 0o640)); err != nil {
			d.log.Warn("the choice of broker will not survive a restart", "error", err.Error())
		}
		return nil
	case busy:
		err = fmt.Errorf("%w; if a broker runs there, set broker = \"tcp://%v\" under [mqtt], or else set listen to a free port", err, listen)
	}
	return fmt.Errorf("the embedded broker cannot start on %v: %w", listen, err)
}

func (d *Daemon) closeBroker() {
	if d.embedded != nil {
		d.embedded.Close()
		d.embedded = nil
	}
}
