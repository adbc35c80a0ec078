package config

// The tests are in a package of their own, since they use the daemon's kinds, which import this one.

const MaxTextBytes, MaxNameLength, DaemonWaveletTile = maxTextBytes, maxNameLength, daemonWaveletTile

var (
	TopKeys, MqttKeys, WebKeys, SavedFramesKeys, HomeAssistantKeys = topKeys, mqttKeys, webKeys, savedFramesKeys, homeAssistantKeys
	GateKeys, TriggerKeys, AlarmKeys, AlarmKinds                   = gateKeys, triggerKeys, alarmKeys, alarmKinds
	SourceKeys, AlertKeys, DeviceNameFor, CheckName                = sourceKeys, alertKeys, deviceNameFor, checkName
)
