package cache

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

// Digest is a SHA-256 sum in hexadecimal.
type Digest string

// Sum returns the digest of data.
func Sum(data []byte) Digest {
	sum := sha256.Sum256(data)
	return Digest(hex.EncodeToString(sum[:]))
}

// Result is what a stage gave, and how it came about.
type Result struct {
	// Outputs are by port.
	Outputs  map[string]Digest  `json:"outputs,omitempty"`
	Metrics  map[string]float64 `json:"metrics,omitempty"`
	Warnings []string           `json:"warnings,omitempty"`
	Stalled  string             `json:"stalled,omitempty"`
	Recipe   Recipe             `json:"recipe"`
	// Seconds is the time taken, with that of attempts up to their last checkpoint.
	Seconds  float64   `json:"seconds"`
	Finished time.Time `json:"finished"`
}

// Recipe is all that determines a result.
type Recipe struct {
	// Plugin identifies the plugin's code.
	Plugin []Ingredient `json:"plugin"`
	// Settings is the stage's fingerprint.
	Settings map[string]string `json:"settings,omitempty"`
	// Inputs are by port.
	Inputs map[string]Digest `json:"inputs,omitempty"`
}

// Ingredient is one part of a plugin's identity.
type Ingredient struct {
	// Label is for people: a file's name, say. It is no part of the key.
	Label string `json:"label"`
	Value string `json:"value"`
}

// Key returns the key of the result that r makes.
func (r Recipe) Key() Digest {
	var text []byte
	for _, part := range r.Plugin {
		text = fmt.Appendf(text, "plugin %q\n", part.Value)
	}
	for _, name := range slices.Sorted(maps.Keys(r.Settings)) {
		text = fmt.Appendf(text, "setting %q %q\n", name, r.Settings[name])
	}
	for _, port := range slices.Sorted(maps.Keys(r.Inputs)) {
		text = fmt.Appendf(text, "input %q %q\n", port, r.Inputs[port])
	}
	return Sum(text)
}

// RandomName returns a short word that tells a run or a file from others of its moment.
func RandomName() string { return strings.ToLower(rand.Text()[:6]) }
