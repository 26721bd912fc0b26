package sweep

import "path/filepath"

// PointRuns is a point, with the folders of those of its runs that succeeded.
type PointRuns struct {
	Settings Point
	Runs     []string
}

// Points lists the grid. Its first axis changes slowest. A prediction has no runs.
func (s *Sweep) Points() []PointRuns {
	points := make([]PointRuns, len(s.plan.Points))
	for i, settings := range s.plan.Points {
		points[i].Settings = settings
	}
	for _, r := range s.table.rows {
		if point := &points[r.point-1]; r.failure == "" && !s.Predicted {
			point.Runs = append(point.Runs, filepath.Join(s.Folder, runsDir, runName(r.point, r.repeat)))
		}
	}
	return points
}
