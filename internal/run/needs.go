package run

import (
	"os"
	"path/filepath"

	"github.com/goccy/go-yaml"
)

// Dependencies is Inputs, and every other file that the scenario names, such as an FMU or a script in a federate's command.
func (j *Job) Dependencies(name string) []string {
	var resolved any
	_ = yaml.Unmarshal(j.Scenario.Resolved(), &resolved) // the scenario wrote it
	named := absolutePaths(resolved)
	for _, f := range j.Scenario.Federates {
		for _, word := range f.Command {
			named = append(named, filepath.Join(f.Dir, word))
		}
	}
	files := j.Inputs(name)
	for _, path := range named {
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			files = append(files, path)
		}
	}
	return files
}

func absolutePaths(value any) (paths []string) {
	switch value := value.(type) {
	case string:
		if filepath.IsAbs(value) {
			return []string{value}
		}
	case []any:
		for _, item := range value {
			paths = append(paths, absolutePaths(item)...)
		}
	case map[string]any:
		for _, item := range value {
			paths = append(paths, absolutePaths(item)...)
		}
	}
	return paths
}

// LeastMemory is about what the job's ranks take together before their first event.
func (j *Job) LeastMemory() (bytes int64) {
	for _, cluster := range j.model().footprint() {
		bytes += cluster
	}
	ranks := int64(j.federates())
	if j.Paging.Memory > 0 {
		bytes = min(bytes, ranks*j.Paging.Memory)
	}
	return bytes + ranks*processAllowance
}
