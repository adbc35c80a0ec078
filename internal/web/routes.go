package web

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"mime"
	"net/http"
	"slices"
	"strconv"
	"time"

	"isograin/internal/history/latest"
	"isograin/internal/message"
	"isograin/internal/message/payload"
)

const maxCommandBytes = 4 << 10

func newHandler(cfg Settings, d Daemon) http.Handler {
	assets := newAssets()
	mux := http.NewServeMux()
	mux.Handle("GET /", assets)
	mux.Handle("GET /metrics", newMetrics(d))
	mux.HandleFunc("GET /healthz", d.serveHealth)
	mux.HandleFunc("GET /api/state", func(w http.ResponseWriter, _ *http.Request) {
		writeJSON(w, http.StatusOK, d.state(assets.version, time.Now()))
	})
	mux.HandleFunc("GET /api/trends", d.serveTrends)
	mux.HandleFunc("GET /api/preview", d.servePicture(func(p message.Pictures) []byte { return p.Preview }))
	mux.HandleFunc("GET /api/spectrum", d.servePicture(func(p message.Pictures) []byte { return p.Spectrum }))
	mux.HandleFunc("POST /api/cmd/{name}", d.serveCommand)
	return guard(cfg, mux)
}

// box returns the daemon's state with the figures of this moment.
func (d Daemon) box() latest.Box {
	d.Latest.PutHealth(d.Health())
	return d.Latest.Box(d.Device)
}

// serveHealth passes over alerts and an absent camera or broker, which a restart would not cure.
func (d Daemon) serveHealth(w http.ResponseWriter, _ *http.Request) {
	if err := d.Stalled(); err != nil {
		http.Error(w, "stalled: "+err.Error(), http.StatusServiceUnavailable)
		return
	}
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	io.WriteString(w, "ok\n")
}

func (d Daemon) serveTrends(w http.ResponseWriter, r *http.Request) {
	seconds := r.URL.Query().Get("seconds")
	span := slices.IndexFunc(latest.Spans[:], func(s time.Duration) bool { return strconv.Itoa(int(s.Seconds())) == seconds })
	if span < 0 {
		http.Error(w, "there is no trend of that many seconds", http.StatusNotFound)
		return
	}
	all := trends{Steps: latest.Steps, Seconds: latest.Spans[span].Seconds(), Sources: []sourceTrend{}}
	for _, source := range d.Latest.Box(d.Device).Sources {
		all.Sources = append(all.Sources, sourceTrend{source.Name, d.Latest.Trend(d.Device, source.Name, span)})
	}
	writeJSON(w, http.StatusOK, all)
}

func (d Daemon) servePicture(choose func(message.Pictures) []byte) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		jpeg := choose(d.Latest.Pictures(d.Device, r.URL.Query().Get("source")))
		if jpeg == nil {
			http.Error(w, "that source has no picture", http.StatusNotFound)
			return
		}
		w.Header().Set("Content-Type", "image/jpeg")
		w.Write(jpeg)
	}
}

func (d Daemon) serveCommand(w http.ResponseWriter, r *http.Request) {
	refuse := func(status int, reason string) {
		writeJSON(w, status, payload.Reply{Schema: payload.Schema, Error: reason})
	}
	// No form can send this type, which stops other sites in browsers too old to name the origin.
	if mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); mediaType != "application/json" {
		refuse(http.StatusUnsupportedMediaType, "a command needs Content-Type: application/json")
		return
	}
	request, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxCommandBytes))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		refuse(http.StatusRequestEntityTooLarge, "the command is too long")
		return
	}
	command, parseErr := payload.ParseCommand(request)
	if err := cmp.Or(err, parseErr); err != nil {
		refuse(http.StatusBadRequest, err.Error())
		return
	}
	ctx, cancel := context.WithTimeout(r.Context(), commandTimeout)
	defer cancel()
	reply, status := d.Command(ctx, r.PathValue("name"), command), http.StatusOK
	if !reply.OK {
		status = http.StatusUnprocessableEntity
	}
	writeJSON(w, status, reply)
}

func writeJSON(w http.ResponseWriter, status int, value any) {
	body, err := json.Marshal(value)
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	w.Write(body)
}
