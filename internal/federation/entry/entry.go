// Package entry is what a scenario says of one outside federate, as its program is told it.
//
// docs/reference/federations.md has the format, which clients in other languages read too.
package entry

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"time"
)

// Variable holds an Entry as JSON, or @ and the path of a file that has it.
const Variable = "FEDSIM_ENTRY"

// Entry is one item of a scenario's federates, with what follows from the rest of the scenario.
type Entry struct {
	Name string `json:"name"`
	// Scenario is a hash, which all who join must agree on.
	Scenario string `json:"scenario"`
	// WaitFor keeps time from starting before rank 0 has joined, which waits for everyone else.
	WaitFor []string `json:"wait_for"`
	// End is the scenario's duration, and 0 if it has none.
	End       time.Duration `json:"end_ns,omitempty"`
	Step      time.Duration `json:"step_ns,omitempty"`
	Lookahead time.Duration `json:"lookahead_ns,omitempty"`
	// Reaches has those to whom it has a channel with its own lookahead, and Gateways the channels
	// that have their links' delays instead. With neither, it reaches everyone.
	Reaches  []string                 `json:"reaches,omitempty"`
	Gateways map[string]time.Duration `json:"gateways,omitempty"`
	// Subscribes has topics, and Patterns has patterns of topics. An FMU's inputs are in neither.
	Subscribes []string `json:"subscribes,omitempty"`
	Patterns   []string `json:"patterns,omitempty"`
	Observer   bool     `json:"observer,omitempty"`

	FMU *FMU `json:"fmu,omitempty"`
	// Replay is the absolute path of a messages.csv, or of a result folder.
	Replay string `json:"replay,omitempty"`
}

// FMU is a co-simulation unit, and how it is set up.
type FMU struct {
	Path string `json:"path"` // absolute
	// Start has values as they were written, by variable. A list is written as [1, 2, 3].
	Start map[string]string `json:"start,omitempty"`
	// Inputs has a topic for each variable that is wired to one.
	Inputs map[string]string `json:"inputs,omitempty"`
}

// FromEnvironment returns nil if this process was given no entry.
func FromEnvironment() (*Entry, error) {
	text := os.Getenv(Variable)
	if text == "" {
		return nil, nil //nolint:nilnil // a program may be started without a scenario
	}
	data := []byte(text)
	if path, inFile := strings.CutPrefix(text, "@"); inFile {
		var err error
		if data, err = os.ReadFile(path); err != nil {
			return nil, fmt.Errorf("can't read the file that %s names: %w", Variable, err)
		}
	}
	e := &Entry{}
	if err := json.Unmarshal(data, e); err != nil {
		return nil, fmt.Errorf("%s is not a federate's entry: %w", Variable, err)
	}
	return e, nil
}
