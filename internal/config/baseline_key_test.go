package config_test

import (
	"path/filepath"
	"testing"
)

// releasedKeys are what release 7a072c5 stored for these sources. They must never change.
var releasedKeys = []struct{ source, key string }{
	{"kind = 'folder'\npath = '/in'", "7dc02fd1ef7c4fcc6c8db392003295401bec95a342f469c95140c5ae1d13a7ef"},
	{"kind = 'folder'\npath = '/in'\nchannel = 2\nhide_names = true\nalpha = 0.05\nroi = [1, 2, 30, 40]\nmask = 'mask.pgm'\nthreads = 2", "b7a66359ee70c1d0f39f569046368978ee8b0b9db50b3c8b8491a9a7a457ee9b"},
	{"kind = 'folder'\npath = '/in'\nmask = 'mask.pgm'\n[source.alerts]\nenabled = false", "0e72cf6cb5f9407e7ffa9f0275c000f2755c66ed3dfa95457642b24124492a83"},
	{"kind = 'folder'\npath = '/in'\nrepair = 'all'\ndark = 'mask.pgm'\npixel_um = [0.4, 0.3]\nsegment = true\nsegment_window = 96", "a36f38faab4aa56dd3e22d56bd8835562ebf11d44fe8039ee1594ed5f1253b94"},
	{"kind = 'folder'\npath = '/in'\nrepair = false\nflat = 'mask.pgm'\npixel_um = 0.65\n[source.alerts]\nmin_mean = 3\nignore = ['dark']", "ecdd27c79aaaac2d2f6cdef820312d21a3a654844f60446f88c4decff46f5671"},
	{"kind = 'file'\npath = '/a.tif'", "7f33940b9868f3862ed398afedbbb90c8f77817733cbc68f57508bfe589e0c96"},
	{"kind = 'file'\npath = '/a.tif'\nfps = 0\nloop = true\nmethod = 'contrast,fisher,wavelet,hurst'\nmin_strength = 0", "68be7cf649caec6f92f7c4f1b858932aa9516032d1d32cad4a5ece1b435f7189"},
	{"kind = 'file'\npath = '/a.tif'\nmethod = 'fisher,hurst'\nfisher_filter = '0,4'\nfisher_min_scale = 2\nfisher_max_scale = 8\n" +
		"fisher_directions = 4\nhurst_statistic = 'delta2'\nhurst_subsampling = 2", "8f7ba0b48c027336605f9f138ff5d67683ca49926cf662d6bfaf4ee3975703c4"},
	{"kind = 'file'\npath = '/a.tif'\nmethod = 'wavelet'\nwavelet_filter = 'haar'\nwavelet_preset = 'ww'\nwavelet_levels = 2\n" +
		"wavelet_separate = true\nwavelet_single_stage = true\nwavelet_tile = 256", "e5da4b34e8972e3a601630c58391179e9ffda71030cc901794c3c17710dd86f1"},
	{"kind = 'file'\npath = '/a.tif'\nmethod = 'wavelet'\nwavelet_ratios = ['sw1.1']\nwavelet_equalise = true\nwavelet_tile = 0", "c8ed46815a059d768b94ad8fdbcc88de13233b5aa54ec421409efb4165adc717"},
	{"kind = 'simulator'", "b3cf97ae63e3a1c9dd8c133e59c9e85714406c3361530604f0a3de899bcbdb87"},
	{"kind = 'simulator'\nscene = 'fibres'\nwidth = 128\nheight = 96\nseed = 0\nangle_deg = 10\nphotons = 500\nfps = 2.5", "8114c07b45a91c60ee390b5a0cf1182beada9ea533b7a53e6986faa8fcf679dc"},
	{"kind = 'simulator'\nscene = 'cells'\nfaults = ['defocus', 'dark']\nfault_every = 50\nfault_frames = 10", "06f2be2bcee6fb98eb1f018bd8fc75861f2fa1a99ae1d84cd796b0fceeb88c59"},
	{"kind = 'simulator'\nscene = 'fbf'", "40df8bfde6428a57567b7805152c26cb4dd5741a98a902c160b57686d1f0f848"},
	{"kind = 'simulator'\nscene = 'afbf'", "6c9f0e2215028695cc8b5fb83acf173446300f7d9c295ef41a839624fc1af343"},
	{"kind = 'simulator'\nscene = 'elementary'", "65dbde0e34a936966cab924013f1814f37410c404acbda4d01c4dcda30efb542"},
	{"kind = 'simulator'\nscene = 'extended'", "1f23165d977f6bd70d1cea02a7c8c53b1b9a766e9d2babaa58a76b545616ba65"},
	{"kind = 'simulator'\nscene = 'operator-scaling'", "b62e17a127430ca4882c7f6b992d58b9ee422cf540a7a18e1046ad96404ac593"},
	{"kind = 'simulator'\nscene = 'lafbf'", "687ec3359abb1e2dbe8c3579cc38be28de7a1705e27aba397a83b3887aebdb97"},
	{"kind = 'simulator'\nscene = 'exponential'", "20361a98203233727587cd78ba6a8efa734c0b9bde44c33f075d079d56106982"},
	{"kind = 'simulator'\nscene = 'spherical'", "8a5471a26ceb417ffe6bb831d6501e2262eaaa81bfbc1898e6cb5d86a23b3e65"},
	{"kind = 'simulator'\nscene = 'rough'", "cfe5e0b580f11652739b4e0cfbebfce8f1cfc6df644a9a3cdbfa4d15630436c5"},
	{"kind = 'simulator'\nscene = 'tangle'", "d39dd9911dc017e78fbff52955f036a1bbdeb8540c5c6419e3e22e3291332c09"},
	{"kind = 'simulator'\nscene = 'tissue'", "80f9328282d0de6bb8c0c5476422a29914288edf9a40ac1fe9695486b37378d1"},
	{"kind = 'simulator'\nscene = 'rings'", "53af3adf50c578c469db171d5b4e67c719d9a580ba47e14650d3e100bcde3c5d"},
	{"kind = 'simulator'\nscene = 'afbf'\nhurst_by_angle = '0:0.3,90:0.6'\ntrend = 'x'\ncamera = false", "b051f92e283fe4cb9b68c47973aa60f6fa8af6ccadc952f80edb777455507819"},
	{"kind = 'v4l2'\npath = '/dev/video0'", "f15ec21d6af39a27735bb96493efe51f6c7502a6fb385e70d3b07610ac28e608"},
	{"kind = 'v4l2'\npath = '/dev/video0'\ninput = 1\nformat = 'y16'\nmosaic = 'rggb'\nwidth = 640\nheight = 480\nfps = 0.25\n" +
		"[source.controls]\ngain = 3\n'Auto Exposure' = 'manual'\nline = true", "44f85226df74b9ff40b01c09dc0afcea6fef656abf942b5459985edfced1cf27"},
	{"kind = 'serial'\npath = '/dev/ttyUSB0'", "dde94594393fe19f4a65dd702ce3245d8632321c5bfd00a70b362bbb68d9193d"},
	{"kind = 'serial'\npath = '/dev/ttyUSB0'\nprotocol = 'vc0706'\nwidth = 320\nheight = 240\nfps = 1", "17395e6de02a736453423af5669d259b44b7db29a43b3d9de716cd1bed609ccb"},
	{"kind = 'serial'\npath = '/dev/ttyUSB0'\nprotocol = 'ucam3'\nbaud = 57600", "8fba4de3526829cc2783a1e1029dcc33a752bebc18d4c2c73a88d83722d6dbef"},
	{"kind = 'command'\ncommand = ['ffmpeg', '-i', 'rtsp://ann:secret@camera/1']\ndirectory = '/work'\nlossy = true", "a027c17f4c3ab1f8c6d20b38028ccfbfd091e527f59c5e5581e961b07ecce3ae"},
	{"kind = 'command'\ncommand = ['grab']\ndirectory = '/work'\nformat = 'raw'\nwidth = 64\nheight = 48\npixel_format = 'gray16le'\ntimeout_s = 0", "f79ca690fdd5b42d1dca8cb1f0276a99e08cbb1d045bd7f6f1c298b2a8c1ff6e"},
	{"kind = 'folder'\npath = '/in'\n[source.gate]\nline = 3\nhold_ms = 20\n[source.alarm]\nline = 4", "a602c74715f09c38b5d47a83863471ab4ea22d56e060742eca5b688b9186d870"},
	{"kind = 'folder'\npath = '/in'\n[source.gate]\nline = 3", "73910e0353250fcc89b087283ed771e2abababc2c9fa5cab1039ecb78491718b"},
	{"kind = 'v4l2'\npath = '/dev/video0'\n[source.controls]\ngain = 3\n[source.trigger]\nchip = 'gpiochip1'\nline = 'EXPOSE'\n" +
		"active = 'low'\nbias = 'pull-up'\ndebounce_ms = 1.5\ndelay_ms = 7\nframes = 2\ntimeout_s = 4", "79a6d44a18ffc44bb71ae022ecd9136225b7584256b2842c92694b5423fffcbb"},
}

func TestBaselineKeysAreThoseOfTheRelease(t *testing.T) {
	for _, released := range releasedKeys {
		source := mustLoad(t, t.TempDir(), "[[source]]\nname = 'a'\n"+released.source).Sources[0]
		// The key holds these paths, and the test's folder is new each time.
		for _, path := range []*string{&source.MaskFile, &source.Repairs.DarkFile, &source.Repairs.FlatFile} {
			if *path != "" {
				*path = "/" + filepath.Base(*path)
			}
		}
		if key := source.BaselineKey(); key != released.key {
			t.Errorf("an upgrade would discard the baseline of\n%s\nwhose key is now %s", released.source, key)
		}
	}
}
