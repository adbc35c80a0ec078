package device_test

import (
	"context"
	"fmt"
	"log"
	"log/slog"
	"time"

	"periph.io/x/conn/v3/gpio"

	"isograin/acquire"
	"isograin/device"
)

// This reads one frame from a program, which here stands in for a camera's own tool.
func Example() {
	program := device.Program{Command: []string{"sh", "-c", `printf 'P5 4 2 255\nabcdefgh'; sleep 60`}}
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	acquire.Run(ctx, acquire.Live(program.Driver()), slog.New(slog.DiscardHandler), func(frame acquire.Frame) error {
		fmt.Printf("frame %d is %d×%d\n", frame.Seq, frame.Width, frame.Height)
		stop()
		return nil
	})
	// Output: frame 0 is 4×2
}

func ExampleCamera() {
	camera := device.Camera{Path: "/dev/video0", Width: 640, Height: 480, Controls: map[string]any{"gain": 4}, Timeout: 5 * time.Second}
	log.Fatal(acquire.Run(context.Background(), acquire.Live(camera.Driver()), nil, func(frame acquire.Frame) error {
		fmt.Println("frame", frame.Seq, "at", frame.Time)
		return nil
	}))
}

func ExampleGPIO() {
	pin := device.GPIO("/dev/gpiochip0", "17")
	if err := pin.In(gpio.PullUp, gpio.FallingEdge); err != nil {
		log.Fatal(err)
	}
	defer pin.Halt()
	for pin.WaitForEdge(-1) {
		fmt.Println("exposure")
	}
}
