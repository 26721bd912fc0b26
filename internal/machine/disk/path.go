package disk

import "path/filepath"

// Absolute returns a path that holds in any working directory. One that is empty, or can't be made so, stays as it is.
func Absolute(path string) string {
	if whole, err := filepath.Abs(path); err == nil && path != "" {
		return whole
	}
	return path
}
