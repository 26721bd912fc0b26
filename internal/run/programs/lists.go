package programs

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
)

const (
	gatewaysVariable = "FEDSIM_GATEWAYS"
	// maxVariable is Linux's MAX_ARG_STRLEN, which counts the name, the = and a closing NUL too.
	maxVariable = 128 << 10
)

// listGateways returns the value of gatewaysVariable: the list, or if that is too long, @ and the path of a file with it.
func (s *supervisor) listGateways(o *outsider) (string, error) {
	list, _ := json.Marshal(o.gateways) // strings and numbers can't fail
	if len(gatewaysVariable)+len(list)+2 <= maxVariable {
		return string(list), nil
	}
	file, err := os.CreateTemp("", "fedsim-gateways-*.json")
	if err != nil {
		return "", err
	}
	s.lists = append(s.lists, file.Name())
	_, written := file.Write(list)
	path, err := filepath.Abs(file.Name()) // the program runs in another folder
	return "@" + path, errors.Join(written, file.Close(), err)
}

func (s *supervisor) removeLists() {
	for _, path := range s.lists {
		_ = os.Remove(path)
	}
}
