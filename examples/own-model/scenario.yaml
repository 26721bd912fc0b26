edition: 2
model: stations
duration: 2s
parameters:
  stations: {stations: 1000, load: 0.5}
