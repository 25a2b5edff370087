#include "clients/cpp/files/ros_map.h"

#include <algorithm>
#include <array>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "clients/cpp/files/files.h"
#include "clients/cpp/files/grey_image.h"
#include "clients/cpp/files/yaml_document.h"
#include "clients/cpp/geometry.h"
#include "core/map/occupancy_grid.h"

namespace aspire::client {
namespace {

constexpr int kUnexploredGrey = 205;
constexpr size_t kMostImageBytes = 512 << 20;

enum class PixelMode { kTrinary, kScale, kRaw };

struct MapDescription {
  std::filesystem::path image_path;
  double resolution_m = 0;
  Pose origin;
  bool negate = false;
  double occupied_above = 0;
  double free_below = 0;
  PixelMode mode = PixelMode::kTrinary;
};

bool IsFile(const std::filesystem::path& path) {
  std::error_code ignored;
  return std::filesystem::is_regular_file(path, ignored);
}

// Reads the keys in turn, and keeps the first error.
class DescriptionReader {
 public:
  DescriptionReader(const std::filesystem::path& path, std::vector<std::string>& notices)
      : path_(path), notices_(notices) {}

  absl::StatusOr<MapDescription> Read() {
    const absl::StatusOr<YAML::Node> root = internal::LoadYamlDocument(path_);
    if (!root.ok()) return root.status();
    const auto entries = internal::EntriesOf(path_, *root);
    if (!entries.ok()) return entries.status();
    for (const internal::YamlEntry& entry : *entries) entries_.emplace(entry.key, entry);
    for (const char* key :
         {"image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh"}) {
      if (entries_.contains(key)) continue;
      return internal::ErrorAt(path_, 0,
                               absl::StrFormat("%s is missing; a ROS map gives image, resolution, "
                                               "origin, negate, occupied_thresh and free_thresh",
                                               key));
    }
    const MapDescription map{.image_path = ImagePath(),
                             .resolution_m = Number("resolution", 1e-4, 100),
                             .origin = Origin(),
                             .negate = Negate(),
                             .occupied_above = Number("occupied_thresh", 0, 1),
                             .free_below = Number("free_thresh", 0, 1),
                             .mode = Mode()};
    if (map.free_below > map.occupied_above)
      Refuse("free_thresh", "it must not exceed occupied_thresh");
    if (!status_.ok()) return status_;
    return map;
  }

 private:
  double Number(const char* key, double least, double most) {
    const std::optional<double> value = internal::AsFiniteNumber(entries_.at(key).value);
    if (!value || *value < least || *value > most) {
      Refuse(key, absl::StrFormat("it must be a number from %g to %g", least, most));
    }
    return value.value_or(0);
  }

  Pose Origin() {
    const YAML::Node& origin = entries_.at("origin").value;
    if (origin.IsSequence() && origin.size() == 3) {
      const std::optional<double> x = internal::AsFiniteNumber(origin[0]);
      const std::optional<double> y = internal::AsFiniteNumber(origin[1]);
      std::optional<double> yaw = internal::AsFiniteNumber(origin[2]);
      const std::string word = absl::StrReplaceAll(absl::AsciiStrToLower(origin[2].Scalar()),
                                                   {{"-", ""}, {".", ""}, {"(ind)", ""}});
      if (word == "nan") {
        Notice("origin", "the origin's yaw is not a number, as some map savers write; using 0");
        yaw = 0;
      }
      if (x && y && yaw) return {*x, *y, *yaw};
    }
    Refuse("origin", "it must be three finite numbers, [x, y, yaw]");
    return {};
  }

  bool Negate() {
    const YAML::Node& negate = entries_.at("negate").value;
    if (const std::optional<bool> flag = internal::AsBoolean(negate)) return *flag;
    if (const std::optional<double> number = internal::AsFiniteNumber(negate)) return *number != 0;
    Refuse("negate", "it must be 0, 1, true or false");
    return false;
  }

  PixelMode Mode() {
    if (!entries_.contains("mode")) return PixelMode::kTrinary;
    const std::string word = absl::AsciiStrToLower(entries_.at("mode").value.Scalar());
    if (word == "scale") return PixelMode::kScale;
    if (word == "raw") return PixelMode::kRaw;
    if (word != "trinary") Refuse("mode", "it must be trinary, scale or raw");
    return PixelMode::kTrinary;
  }

  std::filesystem::path ImagePath() {
    const std::string& written = entries_.at("image").value.Scalar();
    std::filesystem::path named = path_.parent_path() / written;
    if (IsFile(named)) return named;
    const std::filesystem::path portable = absl::StrReplaceAll(written, {{"\\", "/"}});
    for (const std::filesystem::path& tail : {portable, portable.filename()}) {
      std::filesystem::path found = path_.parent_path() / tail;
      if (!IsFile(found)) continue;
      Notice("image",
             absl::StrFormat("there is no image at %s; using %s", Quoted(written), found.string()));
      return found;
    }
    // A renamed pair is likely, but to guess could put a robot on the wrong map.
    const auto namesake = std::filesystem::path(path_).replace_extension(portable.extension());
    Refuse("image",
           "there is no such file, nor one of that name beside the YAML file" +
               (IsFile(namesake) ? "; did you mean " + namesake.filename().string() + "?" : ""));
    return {};
  }

  void Refuse(const char* key, const std::string& rule) {
    status_.Update(internal::ValueError(path_, entries_.at(key), rule));
  }

  void Notice(const char* key, const std::string& text) {
    notices_.emplace_back(internal::ErrorAt(path_, entries_.at(key).line, text).message());
  }

  const std::filesystem::path& path_;
  std::vector<std::string>& notices_;
  std::map<std::string, internal::YamlEntry> entries_;
  absl::Status status_;
};

int8_t CellFor(int grey, const MapDescription& map) {
  if (map.mode == PixelMode::kRaw) {
    return grey <= OccupancyGrid::kOccupied ? static_cast<int8_t>(grey) : OccupancyGrid::kUnknown;
  }
  const double occupancy = (map.negate ? grey : 255 - grey) / 255.0;
  if (occupancy > map.occupied_above) return OccupancyGrid::kOccupied;
  if (occupancy < map.free_below) return OccupancyGrid::kFree;
  if (map.mode == PixelMode::kTrinary) return OccupancyGrid::kUnknown;
  const double span = std::max(map.occupied_above - map.free_below, 1e-9);
  return static_cast<int8_t>(1 + 98 * (occupancy - map.free_below) / span);
}

absl::StatusOr<RosMap> ReadRosGrid(const std::filesystem::path& yaml_path,
                                   const RosMapOptions& options, bool is_mask) {
  RosMap map;
  const auto description = DescriptionReader(yaml_path, map.notices).Read();
  if (!description.ok()) return description.status();
  map.image_path = description->image_path;
  const absl::StatusOr<std::string> bytes = ReadFile(map.image_path, kMostImageBytes);
  if (!bytes.ok()) return bytes.status();
  const absl::StatusOr<GreyImage> image = DecodeGreyImage(*bytes);
  if (!image.ok())
    return internal::ErrorAt(map.image_path, 0, std::string{image.status().message()});

  std::array<int8_t, 256> cell_for_grey;
  for (int grey = 0; grey < 256; ++grey) cell_for_grey[grey] = CellFor(grey, *description);
  if (options.grey_is_unknown) cell_for_grey[kUnexploredGrey] = OccupancyGrid::kUnknown;
  const bool has_alpha = !image->transparent.empty() && description->mode != PixelMode::kRaw;

  map.grid.set_width(image->width);
  map.grid.set_height(image->height);
  map.grid.set_resolution_m(description->resolution_m);
  *map.grid.mutable_origin() = ToProto(description->origin);
  std::string& cells = *map.grid.mutable_cells();
  cells.reserve(image->grey.size());
  int64_t freed = 0;
  for (int row = image->height - 1; row >= 0; --row) {
    for (size_t i = static_cast<size_t>(row) * image->width, end = i + image->width; i < end; ++i) {
      const int8_t cell = has_alpha && image->transparent[i] ? OccupancyGrid::kUnknown
                                                             : cell_for_grey[image->grey[i]];
      freed += image->grey[i] == kUnexploredGrey && cell == OccupancyGrid::kFree;
      cells.push_back(cell);
    }
  }
  if (freed > 0 && !is_mask) {
    map.notices.push_back(absl::StrFormat(
        "%s: free_thresh %g reads grey 205, which map savers write for unexplored space, as free: "
        "%d cells, %.0f%% of the map. To keep robots out of them, set free_thresh to 0.196, pass "
        "--grey-is-unknown, or set grey_is_unknown in the scenario or robot file",
        yaml_path.string(), description->free_below, freed, 100.0 * freed / cells.size()));
  }
  return map;
}

}  // namespace

absl::StatusOr<RosMap> LoadRosMap(const std::filesystem::path& yaml_path,
                                  const RosMapOptions& options) {
  return ReadRosGrid(yaml_path, options, /*is_mask=*/false);
}

absl::StatusOr<RosMap> LoadRosMask(const std::filesystem::path& yaml_path) {
  absl::StatusOr<RosMap> mask = ReadRosGrid(yaml_path, {}, /*is_mask=*/true);
  if (!mask.ok()) return mask;
  int64_t graded = 0;
  for (char& byte : *mask->grid.mutable_cells()) {
    const auto cell = static_cast<int8_t>(byte);
    if (cell == OccupancyGrid::kOccupied) continue;
    graded += cell > OccupancyGrid::kFree;
    byte = OccupancyGrid::kFree;
  }
  if (graded > 0) {
    mask->notices.push_back(absl::StrFormat(
        "%s: %d cells have a cost from 1 to 99, and are left open; only fully occupied cells block",
        yaml_path.string(), graded));
  }
  return mask;
}

}  // namespace aspire::client
