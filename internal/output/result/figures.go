package result

import (
	"encoding/json"
	"fmt"
	"math"
)

// Figure is a number that a federate reported. JSON has no number for NaN and the infinities, so
// they are the strings "NaN", "Infinity" and "-Infinity", as in protobuf's JSON.
type Figure float64

var nonNumbers = map[string]float64{`"NaN"`: math.NaN(), `"Infinity"`: math.Inf(1), `"-Infinity"`: math.Inf(-1)}

// MarshalJSON implements json.Marshaler.
func (f Figure) MarshalJSON() ([]byte, error) {
	for spelling, value := range nonNumbers {
		if value == float64(f) || math.IsNaN(value) && math.IsNaN(float64(f)) {
			return []byte(spelling), nil
		}
	}
	return json.Marshal(float64(f))
}

// UnmarshalJSON implements json.Unmarshaler.
func (f *Figure) UnmarshalJSON(data []byte) error {
	value, special := nonNumbers[string(data)]
	if !special && (string(data) == "null" || json.Unmarshal(data, &value) != nil) {
		return fmt.Errorf("the figure %.40s is not a number", data)
	}
	*f = Figure(value)
	return nil
}
