package sweep

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
)

// Facts are what checking a point finds out.
type Facts struct {
	Seed uint64
	// Scenario is any text that changes with the scenario's meaning, and Inputs are the files that its runs read.
	Scenario string
	Inputs   []string
	// Ranks is how many cores a run was told to use, and Memory the least that it takes.
	Ranks  int
	Memory int64
}

// origin has hashes of all that a run's row depends on. A row is kept only for a run of the same origin.
type origin struct {
	Build     string            `json:"build"`
	Arguments string            `json:"arguments"`
	Scenario  string            `json:"scenario"`
	Files     map[string]string `json:"files"` // by absolute path
}

// change says how an origin differs from an earlier one, and is empty if it does not.
func (o origin) change(earlier origin) string {
	for _, path := range slices.Sorted(maps.Keys(earlier.Files)) {
		if sum, read := o.Files[path]; read && sum != earlier.Files[path] {
			return fmt.Sprintf("%q has changed", path)
		}
	}
	switch {
	case o.Build != earlier.Build:
		return "this is another build of fedsim"
	case o.Arguments != earlier.Arguments:
		return "the flags have changed"
	case o.Scenario != earlier.Scenario || !maps.Equal(o.Files, earlier.Files):
		return "the scenario has changed"
	}
	return ""
}

// checkedPoint is a point as it was when it was checked.
type checkedPoint struct {
	Facts
	origin origin // but for the arguments, which differ from seed to seed
}

func (p *Plan) remember(point int, facts Facts) {
	o := origin{Build: p.hashes.of(p.Executable), Scenario: hashText(facts.Scenario), Files: map[string]string{}}
	for _, path := range facts.Inputs {
		if absolute, err := filepath.Abs(path); err == nil {
			o.Files[absolute] = p.hashes.of(absolute)
		}
	}
	if facts.Scenario = ""; p.checked == nil {
		p.checked = map[int]checkedPoint{}
	}
	p.checked[point] = checkedPoint{facts, o}
}

// originOf is that of a run, as of when its point was checked.
func (p *Plan) originOf(r runID) origin {
	o := p.checked[r.point].origin
	o.Arguments = hashText(fmt.Sprintf("%s %q", p.subcommand(), p.runArguments(r)))
	return o
}

// originNow looks at the files again, since one may be edited or rebuilt while a sweep goes on.
func (p *Plan) originNow(r runID) origin {
	o := p.originOf(r)
	o.Build, o.Files = p.hashes.of(p.Executable), maps.Clone(o.Files)
	for path := range o.Files {
		o.Files[path] = p.hashes.of(path)
	}
	return o
}

func hashText(s string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(s))) }

// fileHashes reads a file again only if it looks different, since every point may name the same large one.
type fileHashes map[string]hashedFile

type hashedFile struct {
	info os.FileInfo
	sum  string
}

// of is empty for anything but a plain file that can be read.
func (h *fileHashes) of(path string) string {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return ""
	}
	if known, ok := (*h)[path]; ok && os.SameFile(known.info, info) && known.info.Size() == info.Size() && known.info.ModTime().Equal(info.ModTime()) {
		return known.sum
	}
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer func() { _ = file.Close() }()
	hash := sha256.New()
	if _, err := io.Copy(hash, file); err != nil {
		return ""
	}
	if *h == nil {
		*h = fileHashes{}
	}
	(*h)[path] = hashedFile{info, hex.EncodeToString(hash.Sum(nil))}
	return (*h)[path].sum
}
