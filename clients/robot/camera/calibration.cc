#include "clients/robot/camera/calibration.h"

#include <algorithm>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "clients/cpp/files/yaml_document.h"

namespace aspire::robot {
namespace {

namespace yaml = client::internal;

enum class LensModel { kUnstated, kPinhole, kFisheye, kNoDistortion };

// So that camera_matrix and cameraMatrix, or plumb_bob and "Plumb Bob", are one word.
std::string PlainWord(const std::string& text) {
  return absl::StrReplaceAll(absl::AsciiStrToLower(text), {{"_", ""}, {"-", ""}, {" ", ""}});
}

std::optional<LensModel> ModelNamed(const std::string& name) {
  const auto is = [word = PlainWord(name)](std::initializer_list<const char*> words) {
    return std::ranges::find(words, word) != words.end();
  };
  // Kalibr calls a fisheye's projection `pinhole` too.
  if (is({"", "pinhole"})) return LensModel::kUnstated;
  if (is({"plumbbob", "rationalpolynomial", "radtan", "radialtangential", "brownconrady"})) {
    return LensModel::kPinhole;
  }
  if (is({"equidistant", "equi", "fisheye", "kannalabrandt", "kannalabrandt4", "kannalabrandt8"})) {
    return LensModel::kFisheye;
  }
  if (is({"none"})) return LensModel::kNoDistortion;
  return std::nullopt;
}

// Of a list, a list of rows, or a mapping with `data`. Empty if there is anything else in it.
std::vector<double> NumbersIn(const YAML::Node& matrix) {
  constexpr size_t kLongestList = 16;
  if (matrix.IsMap() && !matrix["data"]) return {};
  const YAML::Node list = matrix.IsMap() ? matrix["data"] : matrix;
  if (!list.IsSequence() || list.size() > kLongestList) return {};
  std::vector<double> numbers;
  for (const YAML::Node& row : list) {
    const size_t columns = row.IsSequence() ? row.size() : 1;
    for (size_t i = 0; i < columns; ++i) {
      const std::optional<double> number = yaml::AsFiniteNumber(row.IsSequence() ? row[i] : row);
      if (!number) return {};
      numbers.push_back(*number);
    }
  }
  return numbers;
}

// Reads the parts in turn, and keeps the first error.
class CalibrationReader {
 public:
  CalibrationReader(const std::filesystem::path& path, std::vector<std::string>& notices)
      : path_(path), notices_(notices) {}

  absl::StatusOr<Lens> Read() {
    const absl::StatusOr<YAML::Node> root = yaml::LoadYamlDocument(path_);
    if (!root.ok()) return root.status();
    Index(*root);
    if (const auto* second = Find({"cam1"})) {
      Refuse(*second, "a Kalibr chain must hold one camera, so copy this robot's out as cam0");
    } else if (const auto* first = Find({"cam0"}); first && first->value.IsMap()) {
      Index(YAML::Node(first->value));
    }
    const LensModel model = ReadModel();
    Lens lens{.fisheye = model == LensModel::kFisheye};
    ReadProjection(lens);
    ReadDistortion(model, lens);
    if (!status_.ok()) return status_;
    return lens;
  }

 private:
  void Index(const YAML::Node& mapping) {
    const auto entries = yaml::EntriesOf(path_, mapping);
    status_.Update(entries.status());
    entries_.clear();
    if (!entries.ok()) return;
    for (const yaml::YamlEntry& entry : *entries) entries_.emplace(PlainWord(entry.key), entry);
  }

  const yaml::YamlEntry* Find(std::initializer_list<const char*> spellings) const {
    for (const char* key : spellings) {
      if (const auto found = entries_.find(PlainWord(key)); found != entries_.end()) {
        return &found->second;
      }
    }
    return nullptr;
  }

  LensModel ReadModel() {
    LensModel model = LensModel::kUnstated;
    const auto state = [&](const yaml::YamlEntry& entry, LensModel stated) {
      if (stated == LensModel::kUnstated) return;
      if (model != LensModel::kUnstated && model != stated) {
        Refuse(entry, "another key names a different model, so remove the wrong one");
      }
      model = stated;
    };
    for (const char* key : {"distortion_model", "camera_model", "model_type", "distortion_type"}) {
      const yaml::YamlEntry* entry = Find({key});
      if (!entry) continue;
      if (const std::optional<LensModel> named = ModelNamed(entry->value.Scalar())) {
        state(*entry, *named);
      } else {
        Refuse(*entry,
               "it must be plumb_bob (radtan), rational_polynomial or equidistant (fisheye)");
      }
    }
    if (const auto* flag = Find({"fisheye_model", "fisheye", "is_fisheye", "use_fisheye"})) {
      const std::optional<double> number = yaml::AsFiniteNumber(flag->value);
      const std::optional<bool> is_set = number ? *number != 0 : yaml::AsBoolean(flag->value);
      if (!is_set) Refuse(*flag, "it must be 0 or 1");
      state(*flag, is_set.value_or(false) ? LensModel::kFisheye : LensModel::kPinhole);
    }
    if (const auto* xi = Find({"xi"})) {
      Refuse(*xi, "omnidirectional models are not read, so calibrate the camera as a fisheye");
    }
    return model;
  }

  int ReadSide(const char* key, const char* short_key, size_t index) {
    const yaml::YamlEntry* entry = Find({key, short_key});
    std::optional<double> pixels;
    if (entry) {
      pixels = yaml::AsFiniteNumber(entry->value);
    } else if (entry = Find({"resolution", "image_size"}); entry) {
      const std::vector<double> sides = NumbersIn(entry->value);
      if (sides.size() == 2) pixels = sides[index];
    } else {
      Miss(key);
      return 0;
    }
    if (pixels && *pixels >= 16 && *pixels <= 8192) return static_cast<int>(*pixels);
    Refuse(*entry, "an image's width and height must be from 16 to 8192");
    return 0;
  }

  void ReadProjection(Lens& lens) {
    const auto* entry = Find({"camera_matrix", "K", "mtx", "intrinsic_matrix", "intrinsics"});
    if (!entry) return Miss("camera_matrix");
    lens.width = ReadSide("image_width", "width", 0);
    lens.height = ReadSide("image_height", "height", 1);
    std::vector<double> k = NumbersIn(entry->value);
    if (k.size() == 9) k = {k[0], k[4], k[2], k[5]};
    if (k.size() != 4 || k[0] <= 0 || k[1] <= 0 || k[2] <= 0 || k[2] >= lens.width || k[3] <= 0 ||
        k[3] >= lens.height) {
      return Refuse(
          *entry,
          "it must be [fx, 0, cx, 0, fy, cy, 0, 0, 1] or [fx, fy, cx, cy], with fx and fy "
          "above 0 and cx and cy inside the image; calibrate the camera");
    }
    lens.focal_px = {k[0], k[1]};
    lens.centre_px = {k[2], k[3]};
  }

  void ReadDistortion(LensModel model, Lens& lens) {
    if (model == LensModel::kNoDistortion) return;
    const auto* entry = Find(
        {"distortion_coefficients", "distortion_coeffs", "dist_coeffs", "dist_coeff", "dist", "D"});
    if (!entry) return Miss("distortion_coefficients");
    const std::vector<double> d = NumbersIn(entry->value);
    const int used = std::min<int>(std::ssize(d), lens.fisheye ? 4 : 8);
    if (used < 4 || std::any_of(d.begin() + used, d.end(), [](double x) { return x != 0; })) {
      return Refuse(
          *entry,
          "it must have 4 or 5 numbers for plumb_bob, 8 for rational_polynomial and 4 for "
          "equidistant; thin-prism and tilt terms are not read");
    }
    std::copy_n(d.begin(), used, lens.distortion.begin());
    if (model != LensModel::kUnstated || d.size() != 4) return;
    const std::string rule =
        "four coefficients fit a pinhole and a fisheye alike, so add `distortion_model: plumb_bob` "
        "or `distortion_model: equidistant`";
    // Release 0.1.0 read ROS's spelling, and its users' files must go on opening.
    if (entry->key != "distortion_coefficients") return Refuse(*entry, rule);
    notices_.emplace_back(
        yaml::ErrorAt(path_, entry->line, "WARNING: read as a pinhole; " + rule).message());
  }

  void Refuse(const yaml::YamlEntry& entry, const std::string& rule) {
    status_.Update(yaml::ValueError(path_, entry, rule));
  }

  void Miss(const char* key) {
    status_.Update(yaml::ErrorAt(
        path_, 0,
        absl::StrCat(key,
                     " is missing; a calibration is a ROS camera_info file, OpenCV's YAML "
                     "with the image's size, or a Kalibr chain")));
  }

  const std::filesystem::path& path_;
  std::vector<std::string>& notices_;
  std::map<std::string, yaml::YamlEntry> entries_;  // By PlainWord.
  absl::Status status_;
};

}  // namespace

absl::StatusOr<Lens> LoadLens(const std::filesystem::path& path,
                              std::vector<std::string>& notices) {
  return CalibrationReader(path, notices).Read();
}

absl::StatusOr<Lens> LensOf(const RosCameraInfo& info, bool rectified) {
  const std::vector<double>& m = rectified ? info.projection : info.matrix;
  const size_t columns = rectified ? 4 : 3;
  Lens lens{info.width, info.height};
  if (m.size() == 3 * columns) {
    lens.focal_px = {m[0], m[columns + 1]};
    lens.centre_px = {m[2], m[columns + 2]};
  }
  if (lens.focal_px.x <= 0 || lens.focal_px.y <= 0 || lens.centre_px.x <= 0 ||
      lens.centre_px.y <= 0 || lens.centre_px.x >= lens.width || lens.centre_px.y >= lens.height) {
    return absl::InvalidArgumentError("holds no calibration; calibrate the camera");
  }
  const std::optional<LensModel> model = ModelNamed(info.distortion_model);
  if (rectified || model == LensModel::kNoDistortion) return lens;
  lens.fisheye = model == LensModel::kFisheye;
  const std::vector<double>& d = info.distortion;
  const int used = std::min<int>(std::ssize(d), lens.fisheye ? 4 : 8);
  if (!model || std::any_of(d.begin() + used, d.end(), [](double x) { return x != 0; })) {
    return absl::InvalidArgumentError(
        absl::StrCat("has the model \"", info.distortion_model, "\" with ", d.size(),
                     " coefficients; it must be plumb_bob, rational_polynomial or equidistant"));
  }
  std::copy_n(d.begin(), used, lens.distortion.begin());
  return lens;
}

}  // namespace aspire::robot
