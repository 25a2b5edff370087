// The server takes every miss inside a sensor's field of view as evidence. These find the field
// that a mounted camera really covers.
#pragma once

#include "clients/robot/camera/lens.h"
#include "clients/robot/common/transform.h"

namespace aspire::robot {

// A rectangle of rays (see Lens), all of which land in the image.
struct Frustum {
  Point low;
  Point high;
};

Frustum FrustumOf(const Lens& lens);
// Of an undistorted 4:3 image.
Frustum FrustumOf(double horizontal_field_of_view_rad);

// The optical frame of a camera whose body (x out of the lens, z up) is mounted so.
Transform BaseFromOptical(const Transform& base_from_body);

struct ViewQuery {
  Frustum frustum;
  Transform base_from_optical;
  double min_range_m = 0;
  double max_range_m = 0;
  double tag_height_m = 0;
  double tag_size_m = 0;
  Pose apex;  // On the base. Ranges and bearings are measured from here.
};

// The whole angle of the widest field in which a whole tag is in the image; 0 if there is none.
double CoveredFieldOfView(const ViewQuery& query);

}  // namespace aspire::robot
