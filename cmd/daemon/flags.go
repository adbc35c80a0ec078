package main

import (
	"strings"

	"github.com/spf13/pflag"
)

// dashed turns a configuration key into the name of its flag.
func dashed(key string) string { return strings.ReplaceAll(key, "_", "-") }

func asFlag(key string) string { return "--" + dashed(key) }

// addFlag adds the flag for a configuration key, with the default that target points to.
func addFlag(set *pflag.FlagSet, key string, target any, usage string) {
	switch target := target.(type) {
	case *string:
		set.StringVar(target, dashed(key), *target, usage)
	case *[]string:
		set.StringSliceVar(target, dashed(key), *target, usage)
	case *bool:
		set.BoolVar(target, dashed(key), *target, usage)
	case *int:
		set.IntVar(target, dashed(key), *target, usage)
	case *float64:
		set.Float64Var(target, dashed(key), *target, usage)
	}
}
