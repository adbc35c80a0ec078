package memory

import "slices"

// others sums up the accounts beside the one that asks.
type others struct {
	standing int64
	// inUse is what their decoders and their running analyses hold, and inLarge the part that is for large frames.
	inUse, inLarge int64
	// kept is the buffers of those that are not analysing.
	kept int64
	// running says that one of them will give memory back without needing more first.
	running, ordinaryRunning bool
	largeDecoder             bool
}

func (a *Account) survey() (o others) {
	for _, other := range a.budget.accounts {
		if other == a {
			continue
		}
		inUse := other.decoder
		if other.analysing {
			inUse += other.analysis
		} else {
			o.kept += other.analysis
		}
		o.standing, o.inUse = o.standing+other.standing, o.inUse+inUse
		if inUse > ordinaryBytes {
			o.inLarge += inUse
		}
		if inUse > 0 && !other.blocked {
			o.running = true
			o.ordinaryRunning = o.ordinaryRunning || other.analysing && inUse <= ordinaryBytes
		}
		o.largeDecoder = o.largeDecoder || a.budget.isLargeDecoder(other.decoder)
	}
	return o
}

// isLargeDecoder is true of one source at a time. Two could each hold what the other needs for its analysis.
func (b *Budget) isLargeDecoder(bytes int64) bool { return bytes > max(b.bytes/8, ordinaryBytes) }

// try grants a change of the account's holding, refuses it, or does neither if it is worth waiting.
func (a *Account) try(change func(holding) holding) (granted bool, err error) {
	b, want := a.budget, change(a.holding)
	// What the last frame left must not be what makes this one large.
	if want.frame() > ordinaryBytes && a.analysis > 0 && !a.analysing {
		fresh := a.holding
		fresh.analysis = 0
		if fresh = change(fresh); fresh.frame() < want.frame() && !b.fitsBeside(a, want) {
			b.takeBack(a)
			want = fresh
		}
	}
	o := a.survey()
	room, large := b.bytes-o.standing-want.standing, want.frame() > ordinaryBytes
	fits := o.inUse+want.frame() <= room
	switch largeRoom := room - b.reserve(); {
	case !large:
		// However small the budget, one ordinary frame at a time is analysed.
		fits = fits || !o.ordinaryRunning
	case want.frame() > largeRoom:
		return false, b.tooLarge(want.frame(), largeRoom)
	default:
		fits = fits && o.inLarge+want.frame() <= largeRoom && !(o.largeDecoder && b.isLargeDecoder(want.decoder))
	}
	if !fits && !o.running {
		return false, ErrBusy
	}
	if fits {
		b.makeRoom(a, o.kept+o.inUse+want.frame()-room)
		a.holding = want
	}
	return fits, nil
}

// fitsBeside reports whether a large holding leaves all other accounts what they have.
func (b *Budget) fitsBeside(a *Account, want holding) bool {
	o := a.survey()
	return o.standing+o.inUse+o.kept+want.standing+want.frame() <= b.bytes-b.reserve()
}

// reserve is what large frames leave free, so that they delay no ordinary one.
func (b *Budget) reserve() int64 { return min(int64(len(b.accounts)-1)*ordinaryBytes, b.bytes/8) }

// makeRoom takes back the buffers that have lain unused for longest.
func (b *Budget) makeRoom(asker *Account, bytes int64) {
	if bytes <= 0 {
		return
	}
	var chosen []*Account
	byAge := func(x, y *Account) int { return x.ended.Compare(y.ended) }
	for _, a := range slices.SortedFunc(slices.Values(b.accounts), byAge) {
		if bytes > 0 && a != asker && !a.analysing {
			chosen, bytes = append(chosen, a), bytes-a.analysis
		}
	}
	b.takeBack(chosen...)
}
