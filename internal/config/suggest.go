package config

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

type keyHome struct {
	keys  []string
	where string
}

// keyHomes says where each table's keys go, for a key that is right but misplaced.
func keyHomes(kinds []Kind) []keyHome {
	homes := []keyHome{
		{topKeys, "at the top of the file, before any heading"},
		{mqttKeys, "under [mqtt]"},
		{webKeys, "under [web]"},
		{savedFramesKeys, "under [saved_frames]"},
		{homeAssistantKeys, "under [home_assistant]"},
		{sourceKeys(kinds...), "under a [[source]]"},
	}
	for _, p := range parts {
		homes = append(homes, keyHome{p.inner, "under [source." + strings.Join(p.keys, "] or [source.") + "]"})
	}
	return homes
}

// suggestKey says what may have been meant by a key that is not among the known ones.
func suggestKey(key string, known []string, homes []keyHome) string {
	lower := strings.ToLower(key)
	distance := func(candidate string) int {
		// A key cut short or run on, such as "password", is nearer than its edits suggest.
		if len(lower) >= 4 && (strings.Contains(candidate, lower) || strings.Contains(lower, candidate)) {
			return min(2, levenshtein.ComputeDistance(lower, candidate))
		}
		return levenshtein.ComputeDistance(lower, candidate)
	}
	nearest := slices.MinFunc(known, func(a, b string) int { return cmp.Compare(distance(a), distance(b)) })
	suggestion := fmt.Sprintf("the nearest known key is %q", nearest)
	for _, home := range homes {
		if slices.Contains(home.keys, key) {
			return fmt.Sprintf("%s, and %q belongs %s", suggestion, key, home.where)
		}
	}
	return suggestion
}
