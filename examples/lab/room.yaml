# A 6 x 4 m room with three boxes. The floor runs from (0, 0) to (6, 4).
image: room.png
resolution: 0.025
origin: [-0.05, -0.05, 0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
