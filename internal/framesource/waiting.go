package framesource

import "context"

type waitingKey struct{}

// OnWaiting returns a context for Sink.Take, under which Waiting calls begin.
func OnWaiting(ctx context.Context, begin func() (end func())) context.Context {
	return context.WithValue(ctx, waitingKey{}, begin)
}

// Waiting tells a frame's source that Take does no work on the frame until end is called or Take returns, so that
// a kill meanwhile is not blamed on the frame's file. Both calls must be on the goroutine of Take.
func Waiting(ctx context.Context) (end func()) {
	if begin, set := ctx.Value(waitingKey{}).(func() func()); set {
		return begin()
	}
	return func() {}
}
