//! Clustered PCA, with weights coded as in Coddyac and a basis quantised as in COBRA.
//! With one cluster it is Coddyac itself.
//!
//! [`plan`] chooses the clusters by [`trial`]s. Each segment is then a [`draft`], whose clusters are
//! each a [`cluster_pca`], and [`finish`] finds the [`fit`] of each that meets the target.
//! Under a cap on the rank, [`rank_cap`] divides the plan's clusters and segments further.

mod bound;
mod cluster_pca;
mod clustering;
mod draft;
mod encoder;
mod finish;
mod fit;
mod plan;
mod quantiser;
mod rank_cap;
mod rdo;
mod trajectory;
mod trial;

pub(super) use plan::plan;
