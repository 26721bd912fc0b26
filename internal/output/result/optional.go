package result

import (
	"cmp"
	"fmt"
	"regexp"
)

var captureNames = regexp.MustCompile(`^link-[0-9]+-\w*-\w*\.pcap$`)

// optionalStart returns how an optional file of this name begins, or "" if none has the name.
func optionalStart(name string) string {
	for _, table := range optionalTables {
		if table.name == name {
			return table.header
		}
	}
	if name == CollectivesFile {
		return collectivesHeader
	}
	if name == SeriesFile {
		return seriesHeader
	}
	if name == MessagesFile {
		return messagesHeader
	}
	if header, ok := map[string]string{PathsFile: pathsHeader, DelaysFile: DelaysHeader, FairnessFile: fairnessHeader}[name]; ok {
		return header
	}
	if captureNames.MatchString(name) {
		return pcapHeader
	}
	return ""
}

// Reserve does for a run's optional files what Claim does for the others. A user's own links.csv
// is in the way only of a run that writes one. On failure the folder is released.
func (f *Folder) Reserve(names []string, force bool) error {
	for _, name := range names {
		if err := cmp.Or(f.spare(name), f.mayReplace(name, force)); err != nil {
			f.Release()
			return fmt.Errorf("result folder %q: %w", f.Path, err)
		}
	}
	return nil
}
