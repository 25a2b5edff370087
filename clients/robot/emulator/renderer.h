#pragma once

#include <cstdint>
#include <vector>

#include "clients/robot/camera/camera.h"
#include "clients/robot/emulator/scene.h"

namespace aspire::robot {

// Draws what the robot's camera would see, through its lens: floor, walls, and the target's tags,
// which face evenly round it. There is sensor noise, but no blur, shadow or glare.
class Renderer {
 public:
  Renderer(const CameraOptions& camera, double tag_height_m, const Room& room);

  // One byte a pixel.
  std::vector<uint8_t> Render(const Pose& robot, const std::optional<Pose>& target);

 private:
  struct Ray {
    float x = 0;  // See Lens.
    float y = 0;
    float slope = 0;  // Rise over run, in the room.
    int column = -1;  // Which of kColumns headings it has; negative outside the lens's circle.
  };

  struct Card {
    Transform target_from_tag;
    double cell_m;
    int cells;  // A side, with the border.
    std::vector<bool> white;
  };

  static constexpr int kColumns = 4096;

  void DrawCard(const Card& card, const Transform& optical_from_tag,
                const std::vector<float>& wall_distances_m, std::vector<uint8_t>& image) const;

  CameraOptions camera_;
  const Room& room_;
  std::vector<Ray> rays_;
  std::vector<int> columns_;  // Those that some ray has.
  std::vector<Card> cards_;
  Random random_{0};
  std::vector<int8_t> noise_;
};

}  // namespace aspire::robot
