# A 50 x 50 m yard with sixteen walls. The ground runs from (0, 0) to (50, 50).
image: yard.png
resolution: 0.1
origin: [-0.5, -0.5, 0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
