// The messages of planner.proto and watch.proto, as the page receives them in JSON.

export interface Point { x_m: number; y_m: number }
export interface Pose extends Point { yaw_rad: number }
export interface GridLayout { width: number; height: number; resolution_m: number; origin: Pose }
export interface Scene { layout: GridLayout; runs: number[]; keep_out_zones: { vertices: Point[] }[] }
export interface HeatMap { layout?: GridLayout; cells: string }
export interface HistorySample { time_s: number; uncertainty_m: number; planning_time_s: number }
export interface Detection { range_m: number; bearing_rad: number; tag_id?: number }
export interface Measurement { sensor_id: string; age_s: number; pose?: Pose; detections: Detection[] }
export interface CostTerm { name: string; cost: number }

export interface Sensor {
  sensor_id: string;
  kind: string;
  mount?: Pose;
  period_s?: number;
  min_range_m: number;
  max_range_m: number;
  field_of_view_rad: number;
}

export interface FollowOptions {
  place: string;
  distance_m?: number;
  after_loss: string;
  search_area?: { vertices: Point[] };
  search_time_s?: number;
}

export interface Gaussian {
  mean: Point;
  covariance_xx_m2: number;
  covariance_xy_m2: number;
  covariance_yy_m2: number;
}

export interface TargetEstimate extends Gaussian { modes: (Gaussian & { probability: number })[] }

export interface StepResponse {
  command: { linear_mps: number; angular_radps: number; lateral_mps: number };
  stop_reason: string;
  stop_detail: string;
  frame_use: string;
  measurement_uses: string[];
  stats?: { rollouts: number; costs: CostTerm[] };
  path: { pose: Pose }[];
}

export interface RobotView {
  state: { robot_id: string; pose: Pose; paused: boolean; observer: boolean; silent: boolean };
  radius_m: number;
  sensor?: Sensor;
  last_step?: StepResponse;
  extra_sensors: Sensor[];
  measurements: Measurement[];
  sampled_paths: { points: Point[]; cost: number }[];
  obstacles: Point[];
  scan_returns: Point[];
  trail: Point[];
}

export interface SessionView {
  mode: string;
  paused: boolean;
  estimate: TargetEstimate;
  belief: HeatMap;
  robots: RobotView[];
  history: HistorySample[];
  true_target?: Pose;
  follow?: FollowOptions;
}

export interface SessionSummary {
  session_id: string;
  mode: string;
  paused: boolean;
  robots: number;
  idle_s: number;
}
