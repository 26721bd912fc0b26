package traffic

import (
	"encoding/csv"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/input/table"
)

// maxTitleLines may stand above a square table's header.
const maxTitleLines = 20

// decimalComma is a number whose comma can't be one between thousands.
var decimalComma = regexp.MustCompile(`^(\d+,(\d{1,2}|\d{4,})|0,\d+)(\D|$)`)

// readSquare reads a table whose header names the receivers, after one cell, and whose rows each start with a sender.
func (r *matrixReader) readSquare(text string) error {
	var targets []string
	var separator rune
	err := eachLine(r.name, text, func(number int, line string) error {
		switch {
		case line[0] == '#' || strings.Trim(line, ",;\t `") == "":
		case targets != nil:
			return r.addRow(splitRow(line, separator), targets)
		case number <= maxTitleLines:
			separator = slices.MaxFunc([]rune(",;\t"), func(a, b rune) int { return strings.Count(line, string(a)) - strings.Count(line, string(b)) })
			targets = r.targetsIn(splitRow(line, separator))
		}
		return nil
	})
	if targets == nil {
		return fmt.Errorf("%s:1: the file is no demand matrix of SNDlib's or REPETITA's, and has no header: "+
			"start it with the line from,to,rate, or with an empty cell and the names of the topology's nodes", r.name)
	}
	return err
}

func splitRow(line string, separator rune) []string {
	reader := csv.NewReader(strings.NewReader(line))
	reader.Comma, reader.TrimLeadingSpace, reader.LazyQuotes = separator, separator != '\t', true
	cells, _ := reader.Read() // with lazy quotes, any line that is not empty has some
	for i := range cells {
		cells[i] = table.Tidy(cells[i])
	}
	return cells
}

// targetsIn is nil unless the cells are a header. Its first cell may be missing, as where tabs part the cells.
func (r *matrixReader) targetsIn(cells []string) []string {
	if len(cells) < 2 || !r.site.Network.HasNode(cells[1]) {
		return nil
	}
	for cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	if r.site.Network.HasNode(cells[0]) {
		return cells
	}
	return cells[1:]
}

func (r *matrixReader) addRow(cells, targets []string) error {
	values := cells[1:]
	if len(values) < len(targets) || strings.Join(values[len(targets):], "") != "" {
		return fmt.Errorf("the header names %d nodes, and the row has %d demands: write the sender's name, and then a demand or 0 for each", len(targets), len(values))
	}
	for i, target := range targets {
		value := values[i]
		if decimalComma.MatchString(value) {
			value = strings.Replace(value, ",", ".", 1)
		}
		if value == "" || value == "-" {
			continue
		}
		if err := r.addNamed(cells[0], target, value, ""); err != nil {
			return err
		}
	}
	return nil
}
