# A 32 x 18 m office: a lobby, a corridor and nine rooms, from (0, 0) to (32, 18).
image: office.png
resolution: 0.05
origin: [-0.2, -0.2, 0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
