#include "clients/robot/emulator/renderer.h"

#include <apriltag/apriltag.h>

#include <algorithm>
#include <cstdlib>
#include <set>

#include "clients/robot/camera/tag_detector.h"

namespace aspire::robot {
namespace {

constexpr double kWallHeightM = 0.6;
constexpr uint8_t kFloorGrey = 105;
constexpr uint8_t kWallGrey = 150;
constexpr uint8_t kBeyondGrey = 180;
constexpr uint8_t kInkGrey = 35;
constexpr uint8_t kPaperGrey = 215;
constexpr double kNoiseStddev = 2.5;

}  // namespace

Renderer::Renderer(const CameraOptions& camera, double tag_height_m, const Room& room)
    : camera_(camera), room_(room) {
  std::set<int> columns;
  for (int row = 0; row < camera.lens.height; ++row) {
    for (int column = 0; column < camera.lens.width; ++column) {
      Ray& ray = rays_.emplace_back();
      const std::optional<Point> found = camera.lens.Unproject({1.0 * column, 1.0 * row});
      if (!found) continue;
      const Vector3 way = camera.base_from_optical.rotation * Vector3{found->x, found->y, 1};
      ray = {
          static_cast<float>(found->x), static_cast<float>(found->y),
          static_cast<float>(way.z / Norm(way.planar())),
          static_cast<int>(std::lround(Heading(way.planar()) / (2 * kPi) * kColumns) + kColumns) %
              kColumns};
      columns.insert(ray.column);
    }
  }
  columns_.assign(columns.begin(), columns.end());
  noise_.resize(2 * rays_.size());
  for (int8_t& value : noise_)
    value = static_cast<int8_t>(std::lround(kNoiseStddev * random_.Normal()));

  const TagFamilyPtr family = MakeTagFamily(camera.family);
  for (const auto& [id, tag] : camera.tags) {
    // A tag's axes are those of a camera that faces it.
    const double yaw_rad = 2 * kPi * cards_.size() / camera.tags.size();
    const Rotation rotation = Rotation::FromRollPitchYaw(-kPi / 2, 0, yaw_rad - kPi / 2);
    const Point centre = (rotation * (-1 * tag.target_in_tag)).planar();
    Card card{{{centre.x, centre.y, tag_height_m}, rotation},
              tag.size_m / family->width_at_border,
              family->total_width};
    image_u8_t* image = apriltag_to_image(family.get(), id);
    for (int cell = 0; cell < card.cells * card.cells; ++cell) {
      card.white.push_back(image->buf[cell / card.cells * image->stride + cell % card.cells] > 0);
    }
    // Debian's library does not export image_u8_destroy.
    std::free(image->buf);
    std::free(image);
    cards_.push_back(std::move(card));
  }
}

std::vector<uint8_t> Renderer::Render(const Pose& robot, const std::optional<Pose>& target) {
  const Transform map_from_optical = Transform::FromPlanar(robot) * camera_.base_from_optical;
  const Vector3 eye = map_from_optical.translation;
  std::vector<float> wall_distances_m(kColumns);
  for (const int column : columns_) {
    wall_distances_m[column] =
        room_.DistanceToWall(eye.planar(), robot.yaw + 2 * kPi * column / kColumns);
  }
  std::vector<uint8_t> image(rays_.size(), kInkGrey);
  for (size_t i = 0; i < rays_.size(); ++i) {
    if (rays_[i].column < 0) continue;
    const float distance_m = wall_distances_m[rays_[i].column];
    const double height_m = eye.z + rays_[i].slope * distance_m;
    const int wall_grey = kWallGrey - static_cast<int>(std::min(8 * distance_m, 40.0F));
    image[i] = height_m < 0 ? kFloorGrey : height_m < kWallHeightM ? wall_grey : kBeyondGrey;
  }
  if (target) {
    const Transform optical_from_target =
        map_from_optical.inverse() * Transform::FromPlanar(*target);
    for (const Card& card : cards_) {
      DrawCard(card, optical_from_target * card.target_from_tag, wall_distances_m, image);
    }
  }
  const int8_t* noise = &noise_[random_.Below(static_cast<int>(image.size()))];
  for (uint8_t& pixel : image) pixel += *noise++;
  return image;
}

void Renderer::DrawCard(const Card& card, const Transform& optical_from_tag,
                        const std::vector<float>& wall_distances_m,
                        std::vector<uint8_t>& image) const {
  constexpr int kSamples = 4;  // A side, in each pixel.
  const Transform tag_from_optical = optical_from_tag.inverse();
  const Vector3 eye = tag_from_optical.translation;
  const double half_m = card.cells * card.cell_m / 2;
  if (eye.z >= 0) return;  // It faces away.
  Point low{HUGE_VAL, HUGE_VAL};
  Point high = -1 * low;
  for (const Point corner : {Point{-1, -1}, {-1, 1}, {1, -1}, {1, 1}}) {
    const Vector3 p =
        optical_from_tag * Vector3{1.05 * half_m * corner.x, 1.05 * half_m * corner.y, 0};
    if (p.z < 0.01) return;
    low = {std::min(low.x, p.x / p.z), std::min(low.y, p.y / p.z)};
    high = {std::max(high.x, p.x / p.z), std::max(high.y, p.y / p.z)};
  }
  const double distance_m =
      Norm((camera_.base_from_optical.rotation * optical_from_tag.translation).planar());
  const Vector3 right = tag_from_optical.rotation * Vector3{1, 0, 0};
  const Vector3 down = tag_from_optical.rotation * Vector3{0, 1, 0};
  const Vector3 out = tag_from_optical.rotation * Vector3{0, 0, 1};
  const Point focal_px = camera_.lens.focal_px;
  for (size_t i = 0; i < rays_.size(); ++i) {
    const Ray& ray = rays_[i];
    if (ray.x < low.x || ray.x > high.x || ray.y < low.y || ray.y > high.y || ray.column < 0 ||
        wall_distances_m[ray.column] < distance_m) {
      continue;
    }
    int sum = 0;
    for (int sample = 0; sample < kSamples * kSamples; ++sample) {
      const int sample_row = sample / kSamples;
      const double x = ray.x + ((sample % kSamples + 0.5) / kSamples - 0.5) / focal_px.x;
      const double y = ray.y + ((sample_row + 0.5) / kSamples - 0.5) / focal_px.y;
      const Vector3 way = x * right + y * down + out;
      const Vector3 hit = eye - eye.z / way.z * way;
      if (!(std::abs(hit.x) < half_m && std::abs(hit.y) < half_m)) {
        sum += image[i];
        continue;
      }
      const auto cell = [&](double along_m) {
        return std::min(static_cast<int>((along_m + half_m) / card.cell_m), card.cells - 1);
      };
      sum += card.white[cell(hit.y) * card.cells + cell(hit.x)] ? kPaperGrey : kInkGrey;
    }
    image[i] = sum / (kSamples * kSamples);
  }
}

}  // namespace aspire::robot
