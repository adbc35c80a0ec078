package daemon

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"isograin/internal/config"
	"isograin/internal/durable"
	"isograin/internal/message/payload"
	"isograin/transport"
)

// externalBroker has no address if the configuration asks for the embedded broker.
func externalBroker(mqtt config.MQTT) transport.Endpoint {
	return transport.Endpoint{Address: mqtt.Broker, Username: mqtt.Username, Password: mqtt.Password, TLS: mqtt.TLS}
}

// keepsEmbeddedBroker reports whether an embedded broker that was started for old can serve next.
func keepsEmbeddedBroker(old, next config.MQTT) bool {
	return next.Broker == "" && next.Listen == old.Listen && next.Username == old.Username && next.Password == old.Password
}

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
	d.embedded, err = transport.OpenBroker(transport.BrokerOptions{
		Listen: listen, Username: mqtt.Username, Password: mqtt.Password, SpareDir: d.config.StateDir, Log: d.log,
	})
	switch busy := errors.Is(err, transport.ErrPortBusy); {
	case err == nil:
		d.broker = d.embedded.Endpoint()
		d.log.Info("embedded broker listening", "address", d.embedded.Address().String())
		return nil
	case busy && mqtt.UseExisting:
		d.broker.Address = listen.String()
		d.log.Info("using the broker that is there already", "address", d.broker.Address)
		if err := errors.Join(durable.MakeFolder(d.config.StateDir, 0o750), os.WriteFile(note, []byte(d.broker.Address), 0o640)); err != nil {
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

func (d *Daemon) openPublisher() (*transport.Publisher, error) {
	return transport.OpenPublisher(transport.PublisherOptions{
		Broker: d.broker, Device: d.config.Device, StateDir: d.config.StateDir, SpoolBytes: d.config.MQTT.SpoolBytes(),
		Command: d.answer, Log: d.log,
	})
}

// backlog returns the spool's figures as the health report gives them.
func backlog(status transport.Status) payload.Backlog {
	figures := payload.Backlog{
		Results: status.Results, Events: status.Events, Bytes: status.Bytes, LimitBytes: status.LimitBytes,
		EvictedResults: status.EvictedResults, EvictedEvents: status.EvictedEvents, DamagedRecords: status.Damaged,
		OnDisk: status.DiskError == nil,
	}
	if status.DiskError != nil {
		figures.Problem = status.DiskError.Error()
	}
	return figures
}
