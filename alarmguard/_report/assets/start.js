setUpTable();
setUpReview();
document.body.dataset.ready = "true";
