//! The program as scripts see it, and the library as other crates do.

mod compiled;
mod controller;
mod costs;
mod desk;
mod embedded;
mod games;
mod handover;
mod honesty;
mod layers;
mod library;
mod limits;
mod plant;
mod plant_answers;
mod plant_loop;
mod plant_simulator;
mod questions;
mod stations;

use desk::{Answer, Desk};
