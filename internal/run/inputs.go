package run

import (
	"github.com/goccy/go-yaml"

	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/output/stored"
)

// Inputs lists the files that were read for a job, whose scenario was loaded under the given name.
func (j *Job) Inputs(name string) []string {
	var resolved any
	_ = yaml.Unmarshal(j.Scenario.Resolved(), &resolved) // the scenario wrote it
	files := namedFiles(resolved)
	for _, f := range j.Scenario.Federates {
		if f.Replay != "" {
			files = append(files, stored.MessagesPath(f.Replay))
		}
	}
	if _, preset := scenario.Preset(name); !preset {
		files = append(files, name)
	}
	return files
}

func namedFiles(value any) (files []string) {
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			files = append(files, namedFiles(item)...)
		}
	case map[string]any:
		for key, item := range value {
			if path, ok := item.(string); ok && key == "file" {
				files = append(files, path)
			}
			files = append(files, namedFiles(item)...)
		}
	}
	return files
}
