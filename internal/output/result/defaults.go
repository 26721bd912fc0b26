package result

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"unicode"

	"github.com/fedsim-rti/fedsim/internal/machine/disk"
)

// DefaultParent has the folders of runs that were given no path.
const DefaultParent = "results"

func defaultName(scenario string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '-' {
			return r
		}
		return '_'
	}, strings.TrimSuffix(filepath.Base(scenario), filepath.Ext(scenario)))
}

func makeFresh(scenario string) (string, error) {
	if err := disk.MakeAll(DefaultParent, 0o777); err != nil {
		return DefaultParent, err
	}
	first := filepath.Join(DefaultParent, defaultName(scenario))
	for path, n := first, 2; ; n++ {
		if err := os.Mkdir(path, 0o777); err == nil {
			return path, disk.Sync(DefaultParent)
		} else if !errors.Is(err, fs.ErrExist) {
			return path, err
		}
		path = fmt.Sprintf("%s-%d", first, n)
	}
}

// Unfinished lists the folders that [Claim] may have chosen for a scenario, and that hold no result.
func Unfinished(scenario string) (paths []string) {
	chosen := regexp.MustCompile(`^` + regexp.QuoteMeta(defaultName(scenario)) + `(-[0-9]+)?$`)
	entries, _ := os.ReadDir(DefaultParent) // a folder that can't be read has none
	for _, entry := range entries {
		if !chosen.MatchString(entry.Name()) {
			continue
		}
		path := filepath.Join(DefaultParent, entry.Name())
		if _, err := os.Lstat(filepath.Join(path, SummaryFile)); errors.Is(err, fs.ErrNotExist) {
			paths = append(paths, path)
		}
	}
	return paths
}
