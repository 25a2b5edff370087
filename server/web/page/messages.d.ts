// The messages of planner.proto, watch.proto and recording.proto, as the page receives them in JSON.

export interface Point { x_m: number; y_m: number }
export interface Pose extends Point { yaw_rad: number }
export interface GridLayout { width: number; height: number; resolution_m: number; origin: Pose }
export interface CellSet { layout?: GridLayout; runs: number[] }
export interface Findings { added?: CellSet; cleared?: CellSet; walkable?: CellSet }
export interface News { scene?: Scene; findings?: Findings; state?: SessionView }
export interface HeatMap { layout?: GridLayout; cells: string }
export interface Detection { range_m: number; bearing_rad: number; tag_id?: number }
export interface Measurement { sensor_id: string; age_s: number; pose?: Pose; detections: Detection[] }
export interface CostTerm { name: string; cost: number }

export type TargetChoice = { track_id: number } | { in_front_of_robot_id: string };

export interface Scene {
  layout: GridLayout;
  runs: number[];
  keep_out_zones: { vertices: Point[] }[];
  keep_out_mask?: CellSet;
  low_obstacles?: CellSet;
  unknown_space: string;
  walls?: CellSet;
}

export interface HistorySample {
  time_s: number;
  uncertainty_m: number;
  planning_time_s: number;
  identity_probability?: number;
}

export interface Track {
  track_id: number;
  position: Point;
  velocity_x_mps: number;
  velocity_y_mps: number;
  stddev_m: number;
  target_probability: number;
  unseen_s: number;
}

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
  personal_space_m?: number;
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
  people?: { identity_probability: number; target_track_id: number; bystanders: Track[] };
  true_bystanders: Point[];
}

export interface SessionSummary {
  session_id: string;
  mode: string;
  paused: boolean;
  robots: number;
  idle_s: number;
}

export interface RunReport {
  session_id: string;
  start_unix_time_s: number;
  duration_s: number;
  damage: string;
  losses: { time_s: number; duration_s: number; found_again: boolean; cause: string; last_seen_s: number }[];
  stops: { time_s: number; duration_s: number; robot_id: string; reason: string; detail: string }[];
  modes: { time_s: number; mode: string }[];
  events: { time_s: number; kind: string }[];
  costs: { name: string; costs: number[] }[];
}

export interface PlanAgainResponse { recorded: StepResponse; planned: StepResponse }
